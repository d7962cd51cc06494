"""Step over statements of a .m file that casuc cannot evaluate, and find out what they would change."""

from casuc.io.matpower.scanner import Scanner, Token

BLOCKS = ("if", "for", "parfor", "while", "switch", "try", "function")
BLOCK_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch")
STATEMENT_ENDS = (";", ",", "\n", "")
_CONDITIONS = ("if", "elseif", "while", "switch", "case", "catch")
_CHANGE_ANYTHING = ("eval", "evalc", "evalin", "assignin", "feval", "builtin", "run")


def skip_statement(scanner: Scanner) -> list[Token] | None:
    """Move to the end of a statement. Returns its tokens but for rows of numbers; None if its brackets do not pair."""
    tokens, brackets = [], 0
    while scanner.token.kind != "eof" and (brackets > 0 or scanner.token.text not in STATEMENT_ENDS):
        if not (brackets and scanner.take_plain_rows(100)):
            tokens.append(scanner.take())
            brackets += bracket_step(tokens[-1].text)
    return None if brackets else tokens


def skip_assignments(scanner: Scanner) -> list[str] | None:
    """Move past a statement or a whole block. Returns the variables that it assigns; None if it may do more."""
    targets, depth = [], 0
    while scanner.token.kind != "eof":
        word = scanner.token.text
        depth += (word in BLOCKS) - (word in BLOCK_ENDS)
        if scanner.accept(*BLOCK_ENDS, *STATEMENT_ENDS, "else", "otherwise", "try", "break", "continue"):
            found: list[str] | None = []
        else:
            found = None if word == "function" else _targets(skip_statement(scanner))
        if found is None:
            return None
        targets += found
        if depth <= 0:
            return targets if depth == 0 else None
    return None


def bracket_step(text: str) -> int:
    return (text in ("(", "[", "{")) - (text in (")", "]", "}"))


def _targets(tokens: list[Token] | None) -> list[str] | None:
    if not tokens or any(token.text in _CHANGE_ANYTHING for token in tokens):
        return None
    words = [token.text for token in tokens]
    if words[0] in _CONDITIONS:
        return None if "=" in words else []
    if words.count("=") != 1:
        return None
    left = tokens[: words.index("=")]
    names = [token.text for token in left if token.kind == "name"]
    if words[0] in ("for", "parfor"):
        return names[1:]
    if words[0] == "[":
        return names
    return names[:1] if left and left[0].kind == "name" else None
