//! Hints for what people write from the habits of English and of other languages.

use super::{Kind, Parser, Role};
use crate::value::spelling;

const UNITS: [(&str, &str); 7] = [
    ("second", "s"),
    ("minute", "m"),
    ("hour", "h"),
    ("day", "d"),
    ("week", "w"),
    ("month", "mo"),
    ("year", "y"),
];

impl Parser<'_> {
    /// What was probably meant by the token at hand, which stands in place of `wanted`.
    pub(super) fn habit(&self, wanted: &str) -> Option<String> {
        let fixed = self.foreign_word().or_else(|| self.foreign_symbol());
        fixed
            .or_else(|| self.bare_fact().filter(|_| wanted == "a step"))
            .map(String::from)
            .or_else(|| self.spaced_duration())
            .or_else(|| self.wildcard())
            .or_else(|| self.misspelled_name(wanted))
    }

    fn foreign_word(&self) -> Option<&'static str> {
        Some(match self.current() {
            "(" | "principal" if self.opens_cedar_scope() => {
                "a statement has no brackets: `permit role:doctor to read on every chart when ..;`"
            }
            "principal" if self.has_tried("subject") => "did you mean `subject`?",
            "unless" if self.has_tried("when") => "write `when not (..)`",
            "unless" if self.has_tried("and") => "write `(..) and not (..)`",
            "if" if self.has_tried("when") => "a statement's condition follows `when`",
            "allow" | "grant" if self.has_tried("permit") => "did you mean `permit`?",
            "deny" if self.has_tried("forbid") => "did you mean `forbid`?",
            "not" if self.following() == "in" => "`not` goes first: `not x in y`",
            "for" if self.has_tried("or") => "in a condition, `for` can only follow a relation",
            _ => return None,
        })
    }

    fn foreign_symbol(&self) -> Option<&'static str> {
        Some(match self.current() {
            "=" if self.has_tried(":") => "write `name: value`, with a colon",
            "=" => "compare with `==`",
            "&" | "|" | "!" => "write `and`, `or` and `not` as words",
            "/" => "a comment starts with `#`",
            "'" | "“" | "”" | "‘" => "a string stands in straight double quotes",
            "*" if self.has_tried("anything") => "write `anyone` or `anything`",
            "{" if last_word(self.behind()) == "when" => "a condition has no braces",
            ";" if self.behind().ends_with('}') && self.has_tried("permit") => {
                "remove it: no `;` follows an `as`, `effect`, `function` or `test` block"
            }
            _ => return None,
        })
    }

    /// `permit (principal, ..` reads as a row of a relation until its first argument.
    fn opens_cedar_scope(&self) -> bool {
        let before = match self.current() {
            "(" => Some(self.behind()),
            _ => self.behind().strip_suffix('('),
        };
        before.is_some_and(|text| matches!(last_word(text.trim_end()), "permit" | "forbid"))
    }

    fn bare_fact(&self) -> Option<&'static str> {
        match (self.token.kind, self.following()) {
            (Kind::Word, "(") | (Kind::Entity, "in" | "about" | "{" | ",") => {
                Some("put `assert` or `retract` before a fact")
            }
            _ => None,
        }
    }

    /// `30 days` fails at the number where a duration is wanted, and else at the unit.
    fn spaced_duration(&self) -> Option<String> {
        let (count, unit) = match self.token.kind {
            Kind::Number => (self.current(), self.following()),
            _ => (last_word(self.behind()), self.current()),
        };
        let singular = unit.strip_suffix('s').unwrap_or(unit);
        let (_, short) = UNITS.iter().find(|(long, short)| *long == singular || *short == unit)?;
        count.parse::<u32>().ok().map(|count| format!("write `{count}{short}`"))
    }

    /// `doc:*` fails at the colon where a category can stand, and else at the type.
    fn wildcard(&self) -> Option<String> {
        let kind = match self.current() {
            ":" if self.ahead().starts_with('*') => last_word(self.behind()),
            word if self.ahead().starts_with(":*") => word,
            _ => return None,
        };
        spelling::is_name(kind).then(|| {
            format!("an id has no wildcard; a statement takes `every {kind}`, and a condition `is {kind}`")
        })
    }

    fn misspelled_name(&self, wanted: &str) -> Option<String> {
        let found = self.current();
        match found.split_once(':') {
            Some(("action", name)) if wanted == Role::Action.wanted() => Some(name.into()),
            Some(("purpose", name)) if wanted == Role::Purpose.wanted() => Some(name.into()),
            None if wanted == Role::Type.wanted() => Some(found.to_ascii_lowercase()),
            _ => None,
        }
        .filter(|name| name.split('.').all(spelling::is_name))
        .map(|name| format!("did you mean `{name}`?"))
    }
}

fn last_word(text: &str) -> &str {
    &text[text.trim_end_matches(|c| spelling::is_name_char(c) || c == '.').len()..]
}
