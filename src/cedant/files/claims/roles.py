"""Giving the columns their roles: those that the user names, and then the others."""

from cedant._wording import option
from cedant.claims.remarks import Remarks
from cedant.errors import ClaimsFileError
from cedant.files.claims import extras
from cedant.files.claims.amount_columns import find_amounts, remark_on_choice
from cedant.files.claims.date_columns import event_of, find_date
from cedant.files.claims.options import ROLES, Options, named_columns
from cedant.files.layout.columns import Column

#: These options are recorded even where there is no such column.
_ALWAYS_RECORDED = ("amount", "date", "censored", "count")
_KEPT = {
    "claim_number": "claim numbers",
    "report_date": "report dates",
    "valuation_date": "valuation dates",
    "status": "open or closed",
    "line": "lines of business",
    "policy_limit": "policy limits",
}


class Roles(dict[str, list[Column]]):
    """The columns for each role, which may be none."""

    def __init__(self, columns: list[Column], options: Options, remarks: Remarks) -> None:
        self._options, self._remarks = options, remarks
        #: The roles that the user has settled.
        self.named = {role for role in ROLES if getattr(options, role) is not None}
        taken: set[Column] = set()
        for role in sorted(self.named, key=ROLES.index):
            self[role] = named_columns(columns, getattr(options, role), role)
            for column in self[role]:
                if column in taken and not (role == "policy_limit" and self.censors_by(column)):
                    raise ClaimsFileError(
                        f"the column {column} cannot serve twice; give another {option(role)}"
                    )
                taken.add(column)
        for role in ROLES:
            if role not in self.named:
                free = [column for column in columns if column not in taken]
                self[role] = self._find(role, free, columns)
                taken.update(self[role])
            if self[role] or role in self.named or role in _ALWAYS_RECORDED:
                options.record(role, self[role])
        self._say_amount_and_date()
        unused = [column for column in columns if column not in taken]
        remark_on_choice(self["amount"], unused, "amount" in self.named, remarks)

    def censors_by(self, limit: Column) -> bool:
        """Whether the user names a column of limits as what marks the censored claims."""
        return self.get("censored") == [limit]

    def drop(self, role: str, reason: str) -> None:
        """Do without a column that was found, but cannot be read."""
        self._remarks.note(f"The column {self[role][0]} was not used: {reason}.")
        self[role] = []
        self._options.record(role, [])

    def take(self, role: str, column: Column) -> None:
        """Give a column a role that its heading does not tell."""
        self[role] = [column]
        self._options.record(role, [column])

    def say_what_is_kept(self) -> None:
        if kept := [f"{what} from {self[role][0]}" for role, what in _KEPT.items() if self[role]]:
            self._remarks.note(f"Also read: {', '.join(kept)}.")

    def _find(self, role: str, free: list[Column], columns: list[Column]) -> list[Column]:
        if role == "amount":
            return find_amounts(free, columns)
        if role == "date":
            return find_date(free)
        if role == "policy_limit" and self["censored"] and extras.is_limit(self["censored"][0]):
            return self["censored"] if self["censored"][0].numbers.max() > 1 else []
        return extras.find(role, free)

    def _say_amount_and_date(self) -> None:
        amounts, dates = " + ".join(map(str, self["amount"])), ", ".join(map(str, self["date"]))
        noun = "column" if len(self["amount"]) == 1 else "columns"
        where = f"the dates from {dates}" if dates else "no column is taken for dates"
        self._remarks.note(f"The amounts come from the {noun} {amounts}, and {where}.")
        event = event_of(self["date"][0]) if dates else "plain"
        if event == "policy":
            self._remarks.note(f"The dates in {dates} are those of the policy, not of the loss.")
        elif event not in ("loss", "plain"):
            say = self._remarks.note if "date" in self.named else self._remarks.warn
            say(
                f"The dates in {dates} are those of {event}, not of loss, so each claim counts in "
                f"its year of {event}; a column with the date or year of loss would mend that."
            )
