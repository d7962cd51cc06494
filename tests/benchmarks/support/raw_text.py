"""RAW text, written from the format's field lists and apart from the reader."""

ENDS = (
    "BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", "SYSTEM SWITCHING DEVICE", "TRANSFORMER", "AREA",
    "TWO-TERMINAL DC", "VSC DC LINE", "IMPEDANCE CORRECTION", "MULTI-TERMINAL DC", "MULTI-SECTION LINE", "ZONE",
    "INTER-AREA TRANSFER", "OWNER", "FACTS DEVICE", "SWITCHED SHUNT", "GNE", "INDUCTION MACHINE",
)  # fmt: skip


def raw_text(sections, revision=33, base=100):
    """`sections` holds lines by their name in ENDS."""
    lines = [f"0, {base}, {revision}, 0, 0, 50.00 / made up", "It's a title, 1", ""]
    if revision >= 34:
        lines = ["@!IC,SBASE,REV", *lines, "GENERAL, THRSHZ=0.0001", 'RATING, 1, "RATE1 ", "SET 1"', "0 / END"]
    for name in (name for name in ENDS if revision >= 34 or name != "SYSTEM SWITCHING DEVICE"):
        lines += [*sections.get(name, ()), f"0 / END OF {name} DATA"]
    return "\n".join([*lines, "Q", ""])


def from_matpower(ppc):
    """Revision 33, with every field that PSS/E writes."""
    owners, is_line = "   1,1.0000,   0,1.0000,   0,1.0000,   0,1.0000", ppc["branch"][:, 8] == 0
    bus, gen = ppc["bus"].tolist(), ppc["gen"].tolist()

    def cells(*values):
        return ",".join(value if isinstance(value, str) else f"{value:10.8g}" for value in values)

    def transformer(b):
        return [
            cells(*b[:2], 0, "'1 '", 1, 1, 1, 0, b[4], 2, "'            '", b[10], owners),
            cells(b[2], b[3], 100),
            cells(b[8], 0, b[9], *b[5:8], 0, 0, 1.1, 0.9, 1.1, 0.9, 33, 0, 0, 0, 0),
            cells(1, 0),
        ]

    sections = {
        "BUS": [cells(b[0], f"'BUS {b[0]:<8.0f}'", b[9], b[1], 1, 1, 1, *b[7:9], *b[11:13], *b[11:13]) for b in bus],
        "LOAD": [cells(b[0], "'1 '", 1, 1, 1, *b[2:4], 0, 0, 0, 0, 1, 1, 0) for b in bus if any(b[2:4])],
        "FIXED SHUNT": [cells(b[0], "'1 '", 1, *b[4:6]) for b in bus if any(b[4:6])],
        "GENERATOR": [
            cells(g[0], f"'{k % 99}'", *g[1:6], 0, g[6], 0, 1, 0, 0, 1, g[7], 100, *g[8:10], owners)
            for k, g in enumerate(gen)
        ],
        "BRANCH": [cells(*b[:2], "'1 '", *b[2:8], 0, 0, 0, 0, b[10], 1, 0, owners) for b in ppc["branch"][is_line]],
        "TRANSFORMER": [line for b in ppc["branch"][~is_line].tolist() for line in transformer(b)],
    }
    return raw_text(sections, base=ppc["baseMVA"])
