"""Array types and the few operations that every solver needs."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Spectra = NDArray[np.complex128]

NEGLIGIBLE = 1e-13
"""The most probability that one trim of a law's tail may drop."""

_DUST = 3e-16
_DIRECT_WORK = 400_000  # multiplications, above which an FFT is the faster convolution


def fft_size(least: int) -> int:
    """A fast FFT length of at least `least`, from a short ladder so that cached spectra are reused."""
    power = 1 << max(int(least - 1).bit_length() - 1, 2)
    return next(size for size in (power, power * 5 // 4, power * 3 // 2, power * 2) if size >= least)


def convolve(first: Floats, second: Floats) -> Floats:
    """The full convolution along the last axis of `first`; `second` is one vector."""
    if first.ndim == 1 and (first.size * second.size <= _DIRECT_WORK or min(first.size, second.size) <= 64):
        return np.convolve(first, second)
    from scipy import fft  # twice NumPy's speed on a stack of rows, but too slow an import for a small job

    length, skipped = first.shape[-1] + second.size - 1, int(np.argmax(np.abs(second) > 1e-22 * second.max()))
    second = second[skipped:]  # the law of a large count starts with many zeros
    size = fft_size(min(length - skipped, 4 * second.size))
    # A long row is cut into blocks, whose results overlap by less than a block.
    block = size - second.size + 1
    blocks = resize(first, -(-first.shape[-1] // block) * block).reshape(*first.shape[:-1], -1, block)
    pieces = fft.irfft(fft.rfft(blocks, size) * fft.rfft(second, size), size)
    if blocks.shape[-2] > 1:
        pieces[..., 1:, : second.size - 1] += pieces[..., :-1, block:]
    parts = (
        np.zeros((*first.shape[:-1], skipped)),
        pieces[..., :block].reshape(*first.shape[:-1], -1),
        pieces[..., -1, block:],
    )
    return np.concatenate(parts, axis=-1)[..., :length]


def expect(values: Floats, law: Floats) -> Floats:
    """E values[h + A] for each h that keeps h + A inside `values`, where A has the given law."""
    return convolve(values, law[::-1])[..., law.size - 1 : values.shape[-1]]


def survival(laws: Floats) -> Floats:
    """P(X > h) for h = 0, 1, …, along the last axis and of the same length."""
    tails = np.zeros_like(laws)
    tails[..., :-1] = np.cumsum(laws[..., :0:-1], axis=-1)[..., ::-1]
    return tails


def trim(laws: Floats, *, dust: bool = False, share: float = NEGLIGIBLE) -> Floats:
    """Drop the trailing columns that hold a negligible share of every law.

    With `dust`, entries no larger than an FFT's rounding count as 0: over many laws they would add up.
    """
    heaviest = laws if laws.ndim == 1 else laws.reshape(-1, laws.shape[-1]).max(axis=0)
    if dust:
        heaviest = heaviest * (heaviest > _DUST)
    for tail in (heaviest[:0:-1][:4096], heaviest[:0:-1]):  # a long law seldom has more than a little to spare
        if (spare := int(np.argmax(np.append(np.cumsum(tail) > share, True)))) < 4096:
            break
    return laws[..., : heaviest.size - spare]


def resize(rows: Floats, width: int, *, repeat_edge: bool = False) -> Floats:
    """Cut or pad the last axis to `width`, with zeros or with copies of the last column."""
    have = rows.shape[-1]
    if have >= width:
        return rows[..., :width]
    wider = np.empty((*rows.shape[:-1], width), dtype=rows.dtype)
    wider[..., :have] = rows
    wider[..., have:] = rows[..., -1:] if repeat_edge else 0
    return wider


def lump(laws: Floats, width: int) -> Floats:
    """The laws in `width` columns, the last holding everything from there on."""
    lumped = resize(laws, width).copy()
    lumped[:, -1] += laws[:, width:].sum(axis=1)
    return lumped


def run_starts(keys: Ints) -> Ints:
    """Where each run of equal keys begins."""
    changes = np.ones(keys.size, dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=changes[1:])
    return np.flatnonzero(changes)


def runs(keys: Ints) -> tuple[Ints, Ints]:
    """The key of each run of equal keys, and the number of each item's run."""
    changes = np.ones(keys.size, dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=changes[1:])
    return keys[changes], np.cumsum(changes) - 1


def batches(keys: Ints, size: int) -> Iterator[slice]:
    """Slices of about `size` items that never split a run of equal keys."""
    starts = run_starts(keys)
    cuts = [*starts[run_starts(starts // max(size, 1))].tolist(), keys.size]
    return map(slice, cuts[:-1], cuts[1:])


def ramps(counts: Ints) -> Ints:
    """0…counts[0]−1, then 0…counts[1]−1, and so on."""
    return np.arange(int(counts.sum())) - np.repeat(np.cumsum(counts) - counts, counts)
