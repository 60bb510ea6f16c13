import pytest

from lifebound_jobs.presentation.options import for_form, for_report, for_terminal

LABELS = {
    "history.silent_days": "Retire after a silence of",
    "history.parts": "An asset has",
    "history.parts=logged": "Only its logged parts",
    "history.observed_from": "Observed from",
    "history.observed_until": "Observed until",
    "data.timezone": "Time zone",
}


@pytest.mark.parametrize(
    ("message", "terminal", "form", "report"),
    [
        (
            "Set history.silent_days (--silent-days).",
            "Set --silent-days.",
            "Set “Retire after a silence of”.",
            "Set a period of silence after which an asset counts as retired.",
        ),
        (
            "Set history.parts to logged (--parts logged).",
            "Set --parts logged.",
            "Set “An asset has” to “Only its logged parts”.",
            "Set each asset's parts to those logged for it.",
        ),
        (
            "Set history.observed_from and history.observed_until (--observed-from, --observed-until).",
            "Set --observed-from and --observed-until.",
            "Set “Observed from” and “Observed until”.",
            "Set the start of observation and the end of observation.",
        ),
        (
            "Set data.columns.site to null (--column site=).",
            "Set --column site=.",
            "Set the menu above its column to “Other column”.",
            "Set the site column to none.",
        ),
        ("Give data.also.0.timezone.", "Give --timezone.", "Give “Time zone”.", "Give the time zone."),
        ("Ask for rates (--rates-only).", "Ask for rates (--rates-only).", "Ask for rates.", "Ask for rates."),
        ("Set most_at_risk (--most-at-risk).", "Set --most-at-risk.", *["Set the most at risk."] * 2),
    ],
)
def test_each_medium_names_an_option_its_own_way(message, terminal, form, report):
    assert (for_terminal(message), for_form(message, LABELS), for_report(message)) == (terminal, form, report)


def test_users_names_are_not_taken_for_options():
    message = 'history.xlsx: data.csv, old/data.sheet and "history.duty" hold data.rowsets.'
    assert for_terminal(message) == for_form(message, LABELS) == for_report(message) == message
