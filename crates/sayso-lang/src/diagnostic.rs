//! What is wrong, where, and how to mend it.

use std::fmt;

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::value::{ParseValueError, spelling};
use crate::{Place, Source, Span, limits};

/// Characters of a long line that are shown on each side of the error.
const EXCERPT_REACH: usize = 100;

/// Something wrong, not yet tied to a place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub message: String,
    pub hint: Option<String>,
}

impl Problem {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None }
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// Replaces the hint if one of `candidates` is close to `name`.
    pub fn suggest<'a>(
        mut self,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        self.hint = did_you_mean(name, candidates).or(self.hint);
        self
    }
}

impl From<ParseValueError> for Problem {
    fn from(error: ParseValueError) -> Self {
        Self::new(error.0)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(f, " ({hint})"))
    }
}

/// Names the candidate that `name` is most likely a slip for.
pub fn did_you_mean<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let lower = Some(name.to_lowercase()).filter(|name| name.len() <= 100)?;
    let tolerance = (lower.len() / 3).clamp(1, 3);
    candidates
        .into_iter()
        .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance && distance < name.len())
        .min()
        .map(|(_, nearest)| format!("did you mean `{}`?", nearest.escape_debug()))
}

/// An error at a place in policy text. It prints with the line and an underline.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// How it might be mended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
    /// The name of the file or text.
    pub file: String,
    /// The line where it starts, from 1.
    pub line: usize,
    /// The character in that line where it starts, from 1.
    pub column: usize,
    /// The text at fault, as far as the end of that line, and cut short if it is long.
    pub text: String,
    #[serde(skip)]
    around: Box<[String; 2]>,
}

impl Diagnostic {
    pub(crate) fn new(place: &Place, Problem { message, hint }: Problem) -> Self {
        let (line, column) = place.source.position(place.span.start);
        let (before, rest) = place.source.line_around(place.span.start);
        let (text, after) = rest.split_at_checked(place.span.range().len()).unwrap_or((rest, ""));
        let skipped = before.chars().count().saturating_sub(EXCERPT_REACH);
        let text = printable(text.chars());
        let after = if text.chars().count() < EXCERPT_REACH { after } else { "" };
        let around = Box::new([printable(before.chars().skip(skipped)), printable(after.chars())]);
        Self { message, hint, file: place.source.name().into(), line, column, text, around }
    }

    /// Prints it under another heading than `error`.
    #[doc(hidden)]
    pub fn write_as(&self, heading: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { message, hint, file, line, column, text, around } = self;
        let [before, after] = &**around;
        let gutter = " ".repeat(line.to_string().len());
        writeln!(f, "{heading}: {message}\n{gutter}--> {file}:{line}:{column}")?;
        writeln!(f, "{line} | {before}{text}{after}")?;
        write!(f, "{gutter} | {}{}", " ".repeat(before.width()), "^".repeat(text.width().max(1)))?;
        hint.iter().try_for_each(|hint| write!(f, "\n{gutter} = hint: {hint}"))
    }
}

fn printable(chars: impl Iterator<Item = char>) -> String {
    chars.take(EXCERPT_REACH).map(|c| if spelling::is_invisible(c) { ' ' } else { c }).collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_as("error", f)
    }
}

/// Gathers errors, up to [`limits::ERRORS`] of them.
#[derive(Default)]
pub(crate) struct Errors {
    kept: Vec<(Place, Problem)>,
    first_dropped: Option<Place>,
    count: usize,
}

impl Errors {
    pub fn push(&mut self, source: &Source, span: Span, problem: Problem) {
        self.count += 1;
        if self.is_full() {
            self.first_dropped.get_or_insert_with(|| source.place(span));
        } else {
            self.kept.push((source.place(span), problem));
        }
    }

    /// Once true, callers skip costly hints and the parser stops.
    pub fn is_full(&self) -> bool {
        self.kept.len() >= limits::ERRORS
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The value if nothing was wrong, else the errors in the order of the text.
    pub fn or<T>(mut self, value: Option<T>) -> Result<T, Vec<Diagnostic>> {
        if let Some(value) = value.filter(|_| self.count == 0) {
            return Ok(value);
        }
        self.kept
            .sort_by(|(a, _), (b, _)| (a.source.name(), a.span).cmp(&(b.source.name(), b.span)));
        let more = Problem::new(format!("more errors follow the first {}", limits::ERRORS));
        self.kept.extend(self.first_dropped.map(|place| (place, more)));
        let mut all: Vec<_> =
            self.kept.into_iter().map(|(place, problem)| place.report(problem)).collect();
        all.dedup();
        Err(all)
    }
}
