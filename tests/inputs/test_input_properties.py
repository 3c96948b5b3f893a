import random
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pytest

from wfsql.errors import DataError, WfsqlError
from wfsql.inputs import OpenedFile

pytestmark = pytest.mark.long

Read = Callable[..., tuple[dict[str, list[Any]], OpenedFile]]

NUMBER_PIECES = [*"0011259..,,-+eE%' −", "000", "234", "NA", "inf", "9" * 19, "\u00a0", "\x01", "٣"]
TEXT_PIECES = [
    *(
        piece.encode()
        for piece in [*',,,;;\t|""\n\n\n\r ab12.', "é", "sep=", "Source: x", "Total", "2024-01-02", "\ufeff"]
    ),
    *(b"\xe9", b"\x00", b"\xff\xfe", b"\x1f\x8b", b"\x01", b"\x1a"),
]


def test_any_numbers_give_a_result_or_a_refusal(read: Read) -> None:
    rng = random.Random(1)
    for _ in range(250):
        cells = ["".join(rng.choices(NUMBER_PIECES, k=rng.randint(1, 4))) for _ in range(rng.randint(1, 2))]
        text = "id;x\n" + "".join(f'1;"{cell}"\n' for cell in cells)
        options = {"totals": rng.random() < 0.5, "decimal": rng.choice([None, None, ".", ","])}
        with suppress(WfsqlError):
            assert len(read(text.replace(";", rng.choice(",;")), **options)[0]["x"]) == len(cells)


def test_any_bytes_give_a_result_or_a_refusal(read: Read) -> None:
    rng = random.Random(2)
    for _ in range(500):
        content = rng.choice([b"", b"a,b\n"]) + b"".join(rng.choices(TEXT_PIECES, k=rng.randint(0, 14)))
        with suppress(WfsqlError):
            read(content, totals=rng.random() < 0.5)


@pytest.mark.parametrize(("thousands", "decimal"), [("", "."), (",", "."), ("", ","), (".", ","), (" ", ",")])
def test_written_totals_are_read_back_or_refused(read: Read, thousands: str, decimal: str) -> None:
    rng = random.Random(3)
    for _ in range(20):
        places = rng.randint(0, 4)
        numbers = [round(10 ** rng.uniform(0, 7), places) for _ in range(2)]
        cells = [f"{number:,.{places}f}".translate({ord(","): thousands, ord("."): decimal}) for number in numbers]
        with suppress(DataError):
            assert read("a;x\n" + "".join(f"k;{cell}\n" for cell in cells), totals=True)[0]["x"] == numbers
