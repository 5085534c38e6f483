"""Each struct that C shares with Fortran has the same fields, of the same types, in both."""

import re
from pathlib import Path

FORTRAN = Path(__file__).parents[2] / "fortran"
C_TYPES = {"integer(ik)": "int64_t", "real(dp)": "double", "type(c_ptr)": "pointer"}


def structs_in_c():
    text = re.sub(r"/\*.*?\*/", "", (FORTRAN / "bindings" / "fortran.h").read_text("utf-8"), flags=re.S)
    for name, body in re.findall(r"struct (\w+) {(.*?)};", text, re.S):
        declarations = re.findall(r"(?:const )?(\w+) ([^;]+);", body)
        fields = [(kind, field.strip()) for kind, names in declarations for field in names.split(",")]
        yield name, [("pointer" if field[0] == "*" else kind, field.lstrip("*")) for kind, field in fields]


def structs_in_fortran():
    for path in FORTRAN.rglob("*.f90*"):
        text = re.sub("!.*", "", path.read_text("utf-8"))
        for name, body in re.findall(r"type, bind\(c\).* :: (\w+)_t\n((?s:.*?))end type", text):
            declarations = re.findall(r"(\S+) :: (.*)", body)
            fields = [(kind, field.strip()) for kind, names in declarations for field in names.split(",")]
            yield name, [(C_TYPES[kind], field.replace("(", "[").replace(")", "]")) for kind, field in fields]


def test_the_structs_agree():
    in_c = dict(structs_in_c())
    assert len(in_c) >= 4
    assert in_c == dict(structs_in_fortran())
