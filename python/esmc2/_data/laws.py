"""The kinds of signal, and the law of each. The flags import this, so it needs no NumPy."""

OUTCOMES = ("cases", "admissions", "deaths")
LAWS = dict.fromkeys(OUTCOMES, "count") | {
    "share": "share",
    "rate": "rate",
    "wastewater": "concentration",
}
