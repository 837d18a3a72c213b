"""Compare the formulas in a page's source with the glyphs that MathJax has drawn, on the website or in JupyterLab."""

import re
import unicodedata
from collections import Counter

import nbformat

CODE = re.compile(r"^```(?:python|bash|text|html|markdown)\n.*?^```|`[^`\n]+`", re.MULTILINE | re.DOTALL)
FORMULA = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)
TOKEN = re.compile(r"\\(?:begin|end)\{[a-z*]+\}|\\[a-zA-Z]+|\\.|\S", re.DOTALL)

# A token draws another sign, or the letters of its own name, or nothing, or else a Greek letter.
SIGNS = dict(
    pair.split("=", 1)
    for pair in r"""
    \le=≤ \ge=≥ \ne=≠ \approx=≈ \in=∈ \to=→ \pm=± \mp=∓ \times=× \cdot=⋅ \cap=∩ \perp=⊥ \parallel=∥ \top=⊤ \infty=∞
    \int=∫ \sum=∑ \sqrt=√ \partial=∂ \nabla=∇ \ell=ℓ \dots=… \langle=⟨ \rangle=⟩ \|=‖ \lVert=‖ \rVert=‖ \{={ \}=} \%=%
    -=− *=∗ '=′
    """.split()  # noqa: SIM905
)
SPELLED_OUT = re.compile(r"\\(sinh?|cosh?|tanh|exp|ln|min|max|sup|lim)")
INVISIBLE = re.compile(
    r"[{}^_&~]|\\[\s,;!\\]|\\(begin|end)\{.*|\\(t?frac|tag|[bB]ig[lr]?|q?quad|text|displaystyle|operatorname|mathbb|underbrace)"
)
LOOK_ALIKES = str.maketrans({"∥": "‖", "-": "−", "⋯": "...", "⟂": "⊥"})
DROPPED_SIGNS = (
    r"Put braces round a bracket that follows \begin{aligned}, as in {[d]}. If the formula looks right, "
    "correct what tests/release/formulas.py says that its commands draw."
)

# JavaScript that lists the visible glyphs of a formula. MathJax puts the code point of most in the name of a class.
GLYPHS = """(formula) => [...formula.querySelectorAll("mjx-math mjx-utext, mjx-math [class*='mjx-c']")]
    .filter((glyph) => glyph.checkVisibility({opacityProperty: true, visibilityProperty: true}))
    .map((glyph) => {
        const code = glyph.className.match(/mjx-c([0-9A-F]+)/);
        return code ? String.fromCodePoint(parseInt(code[1], 16)) : glyph.textContent;
    })
    .join("")"""


def formulas_in(source):
    """The TeX of each formula in a page's Markdown, and in the Markdown that its cells have stored."""
    if source.suffix == ".md":
        texts = [source.read_text(encoding="utf-8")]
    else:
        texts = []
        for cell in nbformat.read(source, as_version=4).cells:
            if cell.cell_type == "markdown":
                texts.append(cell.source)
            texts += [output.get("data", {}).get("text/markdown", "") for output in cell.get("outputs", [])]
    return [tex for text in texts for tex in formulas_in_text(text)]


def formulas_in_text(markdown):
    return [displayed or inline for displayed, inline in FORMULA.findall(CODE.sub("", markdown))]


def signs_of(token):
    """What one token of TeX should put on the page."""
    if token in SIGNS:
        return SIGNS[token]
    if INVISIBLE.fullmatch(token):
        return ""
    if SPELLED_OUT.fullmatch(token) or not token.startswith("\\"):
        return token.lstrip("\\")
    letter = token[1:].removeprefix("var").replace("lambda", "lamda")  # Unicode's spelling
    case = "CAPITAL" if letter[0].isupper() else "SMALL"
    try:
        return unicodedata.lookup(f"GREEK {case} LETTER {letter}")
    except KeyError:
        raise AssertionError(
            f"The tests do not know what {token} should draw. In tests/release/formulas.py, add it to SIGNS with its "
            "sign, to SPELLED_OUT if it draws its own name, or to INVISIBLE if it draws no sign of its own."
        ) from None


def count(signs):
    """Italic letters count as plain ones. Some signs have two code points that look alike."""
    return Counter(unicodedata.normalize("NFKC", signs).translate(LOOK_ALIKES))


def not_drawn(tex, glyphs):
    """The signs that the TeX calls for, and that are not among the glyphs."""
    wanted = "".join(signs_of(token) for token in TOKEN.findall(tex))
    missing = count(wanted) - count(glyphs)
    return "".join(missing.elements())
