"""Patterns in the kernels' PTX that a known fault of ptxas would compile wrongly."""

import re

import pytest
from support import BUILD


def negated_extrema(ptx):
    """The integer minima and maxima that take a negated value.

    For sm_90, ptxas 13.0 fuses two of them into a VIMNMX3, and loses the negation.
    """
    found = []
    for function in re.split(r"\.entry |\.func ", ptx):
        negated = set(re.findall(r"neg\.s(?:16|32)\s+(%\w+)", function))
        extrema = re.finditer(r"(?:min|max)\.[su](?:16|32)\s+%\w+, (\S+), (\S+);", function)
        found += [match[0] for match in extrema if negated & {match[1], match[2]}]
    return found


def test_no_kernel_takes_the_extremum_of_a_negated_integer():
    objects = list(BUILD.glob("kernels/cuda/**/*.cu.o"))
    if not objects:
        pytest.skip("this build has no CUDA")
    for file in objects:
        contents = file.read_bytes()
        start = contents.index(b".version ")
        ptx = contents[start : contents.index(b"\0", start)].decode()
        assert ".entry " in ptx
        assert negated_extrema(ptx) == [], file.name


def test_the_check_sees_the_descriptor_of_release_0_2():
    ptx = ".entry describe\n neg.s32 %r7, %r16;\n max.s32 %r8, %r16, %r7;\n max.s32 %r13, %r8, %r9;"
    assert negated_extrema(ptx) == ["max.s32 %r8, %r16, %r7;"]
