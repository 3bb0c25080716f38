"""Users' text in a terminal."""

from collections.abc import Container, Iterable

from rich.cells import cell_len


def printable(text: str) -> str:
    """Keep control characters in a label from steering a terminal, or spoiling a figure."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def aligned(rows: Iterable[list[str]], left: Container[int] = (0,)) -> str:
    """Align the cells, to the right but for the columns in `left`. Nothing is cut or wrapped."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = [cell + gaps[i] if i in left else gaps[i] + cell for i, cell in enumerate(row)]
        lines.append("  ".join(padded).rstrip())
    return "\n".join(lines)
