"""The library's cases, and the digests of the questions asked about them."""

import time
from collections.abc import Sequence

from model.case import Case, Stage
from model.study import Study
from model.upper.economics import has_battery
from plans.runs.database import LibraryError
from plans.runs.identity import ONLY_SHOWN, digest
from plans.runs.tables import Tables, checked
from plans.text.language import _


class Cases(Tables):
    def keep_case(self, case: Case, *, renew_map: bool = True) -> str:
        """The key is a digest of the content, so an edited case never changes an earlier run's figures.

        Map context and credits are no part of it. Those given replace those kept, or without `renew_map` only
        fill their place.
        """
        key = digest(case)[:16]
        sql = "INSERT OR IGNORE INTO cases VALUES (?, ?, ?)"
        is_new = self._write(sql, key, case.name, case.model_dump_json())
        if not is_new and (
            shown := {name: value for name in ONLY_SHOWN["Case"] if (value := getattr(case, name))}
        ):
            kept = self.case(key)
            news = {name: value for name, value in shown.items() if renew_map or not getattr(kept, name)}
            if (renewed := kept.model_copy(update=news)) != kept:
                self._write("UPDATE cases SET content = ? WHERE key = ?", renewed.model_dump_json(), key)
        self._write("DELETE FROM deleted_cases WHERE key = ?", key)
        return key

    def delete_case(self, key: str) -> None:
        """It leaves the list until it is kept again. Its runs stay, and can still read it."""
        sql = "INSERT OR REPLACE INTO deleted_cases SELECT key, ? FROM cases WHERE key = ?"
        self._write(sql, time.time(), checked(key))

    def case(self, key: str) -> Case:
        for row in self._read("SELECT content FROM cases WHERE key = ?", checked(key)):
            return Case.model_validate_json(row["content"])
        raise LibraryError(_("That case is not in this library."))

    def case_names(self, limit: int) -> dict[str, str]:
        """By key, newest first."""
        rows = self._read(
            "SELECT key, name FROM cases WHERE key NOT IN (SELECT key FROM deleted_cases) "
            "ORDER BY rowid DESC LIMIT ?",
            limit,
        )
        return {row["key"]: row["name"] for row in rows}

    def _answers_since(self, case_key: str, study: Study) -> str:
        """The first release whose answers to such a question still hold. A correction adds its own here."""
        if study.limits == "ac" and (has_battery(study.station_type) or self._has_battery_today(case_key)):
            return "0.3.1"
        return "0.2.0"

    def _has_battery_today(self, case_key: str) -> bool:
        rows = self._read(
            "SELECT DISTINCT json_extract(value, '$.type') FROM cases, json_each(content, '$.stations') "
            "WHERE cases.key = ?",
            case_key,
        )
        return any(has_battery(station_type) for (station_type,) in rows)

    def _question(self, case_key: str, study: Study, stages: Sequence[Stage]) -> str:
        return digest(self._answers_since(case_key, study), case_key, study, *stages)[:16]
