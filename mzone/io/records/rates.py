"""The sampling rate and the unit of time, as free-form headers state them."""

import math
import re

_TIME_WORDS = {
    1e-9: "ns nsec nanos nanosecond nanoseconds",
    # The last is a micro sign from a file that is not UTF-8.
    1e-6: "us usec micros microsec microsecond microseconds \u03bcs \u03bcsec \ufffds",
    1e-3: "ms msec msecs millis millisec millisecond milliseconds",
    1.0: "s sec secs second seconds",
    60.0: "min mins minute minutes",
    3600.0: "h hr hrs hour hours",
    86400.0: "day days",
}
_SECONDS = {word: size for size, words in _TIME_WORDS.items() for word in words.split()}
_HERTZ = {"hz": 1.0, "hertz": 1.0, "sps": 1.0, "khz": 1e3, "ksps": 1e3, "k": 1e3}
_PER_SECOND = re.compile(r"(?:samples?|(?<![\d.])1|\bs)\s*(?:/|per)\s*s(?:ec(?:ond)?)?\b")
_WORD = r"[a-z\u03bc\ufffd]+"
_STATEMENT = re.compile(
    r"(?<![a-z])(?:(?P<rate>sampl\w*?[ _]?(?:rate|freq[a-z]*)|fs|sps)"
    r"|dt|delta|sampl\w*?[ _]?(?:interval|period)|time[ _]?step)(?![a-z])"
    r"(?P<label>[^:=,;\n]*)[:=,;][\s\"]*"
    r"(?P<number>(?:\d+(?: \d{3}\b)*(?:[.,]\d+)?|\.\d+)\.?(?:e[-+]?\d+)?)(?:/(?P<divisor>[1-9]\d*))?"
    # A word before a colon is the next label.
    rf"[\s,;(\[]*(?P<unit>{_WORD}(?![a-z]|[a-z ]*[:=]))?"
)
_FASTEST_HZ = 20_000


def time_unit_s(label: str) -> float:
    """The unit that a column's label names, or NaN.

    >>> [time_unit_s(label) for label in ("Time (min)", "time_us", "timeMs", "time")]
    [60.0, 1e-06, 0.001, nan]
    """
    words = re.findall(_WORD, re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", label).casefold())
    sizes = {_SECONDS[word] for word in words if word in _SECONDS}
    # A figure in the bracket is a factor, as in "1/100 s".
    return sizes.pop() if len(sizes) == 1 and not re.search(r"[(\[].*\d", label) else math.nan


def header_rate(lines: list[str], decimal_comma: bool) -> tuple[float, str]:
    """The rate that the lines state; or NaN, and the doubt if they tried to.

    >>> header_rate(["Sampling Rate (ms): 10"], False), header_rate(["fs = 0.1 kHz"], False)
    ((100.0, ''), (100.0, ''))
    """
    stated = {
        line.strip()[:80]: _rate_hz(found, decimal_comma)
        for line in lines
        if (found := _STATEMENT.search(_PER_SECOND.sub("hz", line.casefold())))
    }
    clear = [rate_hz for rate_hz in stated.values() if rate_hz > 0]
    # A step is often rounded, so of two that agree the rounder rate is the true one.
    if clear and max(clear) < 1.05 * min(clear):
        return min(clear, key=lambda rate_hz: abs(rate_hz - round(rate_hz))), ""
    quoted = " and ".join(map(repr, stated))
    return math.nan, f"gives no single sampling rate with {quoted}" if stated else ""


def _rate_hz(found: re.Match[str], decimal_comma: bool) -> float:
    """The unit rules over the label, since many a "rate" is in milliseconds."""
    digits = found["number"].replace(" ", "")
    value = float(re.sub(r"\.(?=e|$)", "", digits.replace(",", "."))) / float(found["divisor"] or 1)
    may_be_thousands = re.fullmatch(rf"[1-9]\d?[,{'.' * decimal_comma}]\d{{3}}", digits)
    if not 0 < value < math.inf or (may_be_thousands and value * 1000 <= _FASTEST_HZ):
        return math.nan
    units = {word for word in re.findall(_WORD, found["label"]) if word in _SECONDS | _HERTZ}
    units |= {found["unit"]} if found["unit"] else set()
    if not units:
        if re.search(r"[(\[]", found["label"]):
            return math.nan
        return value if found["rate"] else 1 / value if value < 1 else math.nan
    rates = {
        value * _HERTZ[unit] if unit in _HERTZ else 1 / _SECONDS.get(unit, math.nan) / value
        for unit in units
    }
    return rates.pop() if len(rates) == 1 else math.nan
