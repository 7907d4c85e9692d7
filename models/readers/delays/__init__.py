"""The log of `convert --delays`, read and checked against the train plan."""
