"""What a report says on each topic, as sentences and tables. `outline` puts them in order."""
