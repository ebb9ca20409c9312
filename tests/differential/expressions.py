"""Writes random expressions, each in Mote and in C at once."""

from __future__ import annotations

import random
from dataclasses import dataclass, field
from typing import Callable, NamedTuple

C_TYPES = {"int": "int32_t", "float": "float", "bool": "int32_t"}
SCALARS = ("int", "int", "int", "int", "float", "bool")
ARRAYS = {"[int]": "int", "[byte]": "int", "[float]": "float"}
FIELDS = (("a", "int"), ("b", "int"), ("x", "float"))

EDGES = (0, 1, -1, 2, -2, 7, 8, 16, 31, 32, 33, 127, 128, -128, -129, 255,
         256, 1000, 32767, 32768, -32768, -32769, 65535, 65536, 1 << 24,
         (1 << 24) + 1, 1 << 30, (1 << 31) - 2, (1 << 31) - 1, -(1 << 31),
         1 - (1 << 31))
FLOATS = ("0.0", "1.0", "0.5", "2.0", "0.1", "3.25", "100.0", "1e-3", "1e10",
          "3e38", "1e-40", "16777216.0", "2147483648.0")
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")

INT_OPERATORS = {
    "+": "WRAP({}, +, {})", "-": "WRAP({}, -, {})", "*": "WRAP({}, *, {})",
    "&": "({} & {})", "|": "({} | {})", "^": "({} ^ {})",
    "<<": "WRAP({}, <<, {} & 31)", ">>>": "WRAP({}, >>, {} & 31)",
    ">>": "({} >> ({} & 31))", "/": "divide({}, {})", "%": "modulo({}, {})"}
INT_CHOICES = ("+", "+", "+", "-", "*", *INT_OPERATORS)


class Code(NamedTuple):
    mote: str
    c: str
    # Whether it can throw or change anything, so that its order matters.
    acts: bool = False


class Variable(NamedTuple):
    name: str
    type: str
    writable: bool = True


class Function(NamedTuple):
    name: str
    parameters: list[str]
    result: str
    # About how many statements a call runs, at most.
    cost: int
    # Whether the first parameter is the depth still to go.
    recurses: bool


def c_type(kind: str) -> str:
    return C_TYPES.get(kind, "object *")


def member(kind: str) -> str:
    """The member of a C `cell` that holds this type."""
    return "f" if kind == "float" else "i"


def integer(value: int) -> Code:
    text = f"({value})" if value < 0 else str(value)
    return Code(text, "INT32_MIN" if value == -(1 << 31) else text)


@dataclass
class Expressions:
    rng: random.Random
    # Whether the program may make and grow arrays as it runs.
    heap: bool
    variables: list[Variable] = field(default_factory=list)
    functions: list[Function] = field(default_factory=list)
    # The declarations of the C function's temporaries.
    temporaries: list[str] = field(default_factory=list)
    # How often the present statement may run, and the cost of its function.
    weight: int = 1
    cost: int = 0
    budget: int = 0

    def chance(self, odds: float) -> bool:
        return self.rng.random() < odds

    def pick(self, kind: str) -> Variable | None:
        """A variable in scope; the newest are the likeliest."""
        found = [each for each in self.variables if each.type == kind]
        if not found:
            return None
        return found[-1 - int(len(found) * self.rng.random() ** 2)]

    def temporary(self, kind: str) -> str:
        name = f"t{len(self.temporaries)}"
        self.temporaries.append(f"{c_type(kind)} {name};")
        return name

    def apply(self, mote: str, c: str, kinds: list[str], operands: list[Code],
              acts: bool = False) -> Code:
        """Fills in two patterns. C is made to evaluate left to right."""
        text = mote.format(*(each.mote for each in operands))
        ordered = any(each.acts for each in operands)
        if not ordered or len(operands) < 2:
            return Code(text, c.format(*(each.c for each in operands)),
                        acts or ordered)
        names = [self.temporary(kind) for kind in kinds]
        steps = "".join(f"{name} = {each.c}, "
                        for name, each in zip(names, operands))
        return Code(text, f"({steps}{c.format(*names)})", True)

    def build(self, mote: str, c: str, kinds: list[str], depth: int) -> Code:
        operands = [self.value(kind, depth - 1) for kind in kinds]
        return self.apply(mote, c, kinds, operands)

    def masked(self, mask: int, depth: int = 1) -> Code:
        return self.build(f"({{}} & {mask})", f"({{}} & {mask})", ["int"],
                          depth + 1)

    def constant(self, kind: str) -> Code:
        if kind == "bool":
            return self.rng.choice((Code("true", "1"), Code("false", "0")))
        if kind == "float":
            sign = "-" if self.chance(0.3) else ""
            text = sign + self.rng.choice(FLOATS)
            return Code(f"({text})", f"({text}F)")
        if self.chance(0.55):
            return integer(int(self.rng.random() * 12) - 2)
        if self.chance(0.8):
            return integer(self.rng.choice(EDGES))
        return integer(self.rng.getrandbits(32) - (1 << 31))

    def value(self, kind: str, depth: int) -> Code:
        if kind not in C_TYPES:
            return self.reference(kind, depth)
        if depth <= 0 or self.chance(0.15):
            found = self.pick(kind) if self.chance(0.7) else None
            return Code(found.name, found.name) if found else \
                self.constant(kind)
        roll = self.rng.random()
        made = None
        if roll < 0.1:
            made = self.call(kind, depth)
        elif roll < 0.25 and kind != "bool":
            made = self.read(kind, depth)
        elif roll < 0.3:
            made = self.choice(kind, depth)
        writers: dict[str, Callable[[int], Code]] = {
            "int": self.int_operation, "float": self.float_operation,
            "bool": self.bool_operation}
        return made or writers[kind](depth)

    def choice(self, kind: str, depth: int) -> Code:
        test, yes, no = (self.value(each, depth - 1)
                         for each in ("bool", kind, kind))
        return Code(f"({test.mote} ? {yes.mote} : {no.mote})",
                    f"({test.c} ? {yes.c} : {no.c})",
                    test.acts or yes.acts or no.acts)

    def right_operand(self, op: str, depth: int) -> Code:
        """Most divisors cannot be 0, so that most programs get somewhere."""
        if op not in "/%" or self.chance(0.1):
            return self.value("int", depth - 1)
        if self.chance(0.6):
            return integer(self.rng.choice(EDGES[1:] + (3, 5, 10)))
        return self.build("({} | 1)", "({} | 1)", ["int"], depth)

    def int_operation(self, depth: int) -> Code:
        if self.chance(0.8):
            op = self.rng.choice(INT_CHOICES)
            operands = [self.value("int", depth - 1),
                        self.right_operand(op, depth)]
            return self.apply(f"({{}} {op} {{}})", INT_OPERATORS[op],
                              ["int", "int"], operands, op in "/%")
        array = self.pick("[int]")
        if array and self.heap and self.chance(0.05):
            return Code(f"{array.name}.pop()", f"pop({array.name})", True)
        mote, c, kinds = self.rng.choice((
            ("(-{})", "WRAP(0, -, {})", ["int"]),
            ("(~{})", "(~{})", ["int"]),
            ("abs({})", "int_abs({})", ["int"]),
            ("min({}, {})", "int_min({}, {})", ["int", "int"]),
            ("max({}, {})", "int_max({}, {})", ["int", "int"]),
            ("int({})", "to_int({})", ["float"]),
            ("int({})", "({})", ["bool"]),
            ("len({})", "{}->length", ["[int]"])))
        return self.build(mote, c, kinds, depth)

    def float_operation(self, depth: int) -> Code:
        if self.chance(0.7):
            op = self.rng.choice("++-**/")
            kinds = self.rng.choice((["float", "float"], ["float", "float"],
                                     ["float", "int"], ["int", "float"]))
            return self.build(f"({{}} {op} {{}})",
                              f"((float){{}} {op} (float){{}})", kinds, depth)
        mote, c, kinds = self.rng.choice((
            ("(-{})", "(-{})", ["float"]),
            ("abs({})", "fabsf({})", ["float"]),
            ("floor({})", "floorf({})", ["float"]),
            ("sqrt({})", "sqrtf({})", ["float"]),
            ("min({}, {})", "float_min({}, {})", ["float", "float"]),
            ("max({}, {})", "float_max({}, {})", ["float", "float"]),
            ("float({})", "((float){})", ["int"])))
        return self.build(mote, c, kinds, depth)

    def bool_operation(self, depth: int) -> Code:
        roll = self.rng.random()
        if roll < 0.65:
            pattern = f"({{}} {self.rng.choice(COMPARISONS)} {{}})"
            kind = "int" if roll < 0.5 else "float"
            return self.build(pattern, pattern, [kind, kind], depth)
        if roll < 0.75:
            return self.build("(!{})", "(!{})", ["bool"], depth)
        op = self.rng.choice(("&&", "||"))
        left, right = self.value("bool", depth), self.value("bool", depth - 1)
        return Code(f"({left.mote} {op} {right.mote})",
                    f"({left.c} {op} {right.c})", left.acts or right.acts)

    def place(self, kind: str, depth: int) -> tuple[str, str, list[Code]]:
        """An element or a field: its Mote pattern, its owner's type, and the
        owner and the index."""
        if self.chance(0.25):
            index = self.rng.choice(
                [i for i, each in enumerate(FIELDS) if each[1] == kind])
            return ("{0}." + FIELDS[index][0], "Point",
                    [self.reference("Point", 0), integer(index)])
        owner = self.rng.choice([a for a in ARRAYS if ARRAYS[a] == kind])
        counters = [each.name for each in self.variables
                    if each.name.startswith("i")]
        if counters and self.chance(0.25):
            name = self.rng.choice(counters)
            at = Code(name, name)
        elif self.chance(0.3):
            at = integer(self.rng.randrange(4))
        elif self.chance(0.05):
            at = self.value("int", depth - 1)
        else:
            at = self.masked(3, depth - 1)
        return "{0}[{1}]", owner, [self.reference(owner, 0), at]

    def read(self, kind: str, depth: int) -> Code:
        pattern, owner, operands = self.place(kind, depth)
        return self.apply(pattern, f"at({{}}, {{}})->{member(kind)}",
                          [owner, "int"], operands, True)

    def reference(self, kind: str, depth: int) -> Code:
        found = self.pick(kind)
        if not found or (self.heap and depth > 0 and self.chance(0.4)):
            return self.literal(kind, depth)
        return Code(found.name, found.name)

    def literal(self, kind: str, depth: int) -> Code:
        length = self.rng.randrange(4, 10)
        if kind == "[byte]":
            return Code(f"bytes({length})",
                        f"make({length}, (cell[]){{{{0}}}}, 0)")
        repeats = kind != "Point" and self.chance(0.4)
        kinds = [each[1] for each in FIELDS] if kind == "Point" else \
            [ARRAYS[kind]] * (1 if repeats else length)
        holes = ", ".join("{}" for _ in kinds)
        cells = ", ".join(f"{{{{.{member(each)} = {{}}}}}}" for each in kinds)
        count = length if repeats else len(kinds)
        mote = f"Point({holes})" if kind == "Point" else \
            f"[{holes}; {length}]" if repeats else f"[{holes}]"
        c = f"make({count}, ((cell[]){{{{{cells}}}}}), {int(not repeats)})"
        return self.build(mote, c, kinds, min(depth, 2))

    def call_of(self, callee: Function, first: list[Code], depth: int) -> Code:
        operands = first + [self.value(kind, depth - 1)
                            for kind in callee.parameters[len(first):]]
        pattern = f"{callee.name}({', '.join('{}' for _ in operands)})"
        return self.apply(pattern, pattern, callee.parameters, operands, True)

    def call(self, result: str | None, depth: int) -> Code | None:
        affordable = [each for each in self.functions
                      if result in (None, each.result)
                      and self.cost + self.weight * each.cost <= self.budget]
        if not affordable:
            return None
        callee = self.rng.choice(affordable)
        self.cost += self.weight * callee.cost
        return self.call_of(
            callee, [self.masked(3)] if callee.recurses else [], depth)
