"""Every cell of a table is text. These kinds, which come from workbooks, know more than their text says."""

from typing import Self


class Number(str):
    """A cell that is stored as a number, so that no decimal mark has to be guessed."""


class Flaw(str):
    """A cell without a value, such as #REF!."""

    problem: str

    def __new__(cls, text: str, problem: str) -> Self:
        cell = super().__new__(cls, text)
        cell.problem = problem
        return cell


def column_letters(position: int) -> str:
    """A spreadsheet's name for a column: A to Z, and then AA."""
    return (column_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)
