//! The files in the editor. A draft lives in its form, and the server keeps nothing of it.

use std::collections::HashSet;

use maud::{Markup, html};
use sayso::{Diagnostic, Error, Policy, Source};

use crate::access::keys;
use crate::console::Visit;
use crate::console::html::{counted, editor, hidden};
use crate::http::Problem;

/// A larger file is most likely imported facts, and would make a browser crawl.
const MOST_SHOWN_BYTES: usize = 256 << 10;
const NEW_FILE: &str = "new.sayso";

pub struct Draft {
    /// The version that it began as, whose large files it keeps.
    pub origin: u64,
    /// The version that was in force when its author last looked.
    pub replaces: u64,
    /// Each with whether it is kept unseen.
    files: Vec<(Source, bool)>,
}

pub fn is_small(file: &Source) -> bool {
    file.text().len() <= MOST_SHOWN_BYTES
}

pub fn too_large() -> Markup {
    html! { p.quiet.padded { "This file is too large to show. It is kept as it is, and can be changed through the API." } }
}

pub fn file_panel(file: &Source, is_open: bool, content: Markup) -> Markup {
    html! {
        details.file open[is_open] {
            summary { code { (file.name()) } " " span.quiet.small { (counted(file.text().lines().count(), "line", "lines")) } }
            (content)
        }
    }
}

impl Draft {
    pub fn from_version(visit: &Visit, origin: u64, replaces: u64) -> Result<Self, Problem> {
        let files =
            visit.policy_sources(origin)?.into_iter().map(|file| (file.clone(), !is_small(&file)));
        Ok(Self { origin, replaces, files: files.collect() })
    }

    /// A file that was emptied is left out.
    pub fn from_form(visit: &Visit) -> Result<Self, Problem> {
        let (origin, replaces) = (visit.parameter("origin")?, visit.parameter("replaces")?);
        let names =
            visit.fields("name").map(|name| if name.trim().is_empty() { NEW_FILE } else { name });
        let typed = names.zip(visit.fields("text")).filter(|(_, text)| !text.trim().is_empty());
        let mut files: Vec<_> =
            typed.map(|(name, text)| (Source::new(name, text), false)).collect();
        if visit.fields("keep").next().is_some() {
            files.extend(
                Self::from_version(visit, origin, replaces)?
                    .files
                    .into_iter()
                    .filter(|(_, is_kept)| *is_kept),
            );
        }
        Ok(Self { origin, replaces, files })
    }

    pub fn flaw(&self) -> Option<&'static str> {
        let names: HashSet<_> = self.files.iter().map(|(file, _)| file.name()).collect();
        match names.len() {
            0 => Some("a policy needs at least one file with some text"),
            count => (count < self.files.len()).then_some("two files have the same name"),
        }
    }

    pub fn policy(&self) -> Result<Policy, Error> {
        Policy::from_sources(&Vec::from_iter(self.files.iter().map(|(file, _)| file.clone())))
    }

    /// Shows that what is published is what was tested.
    pub fn digest(&self) -> String {
        let parts = self.files.iter().flat_map(|(file, _)| [file.name(), file.text()]);
        hex::encode(keys::hash(&String::from_iter(parts.map(|part| hex::encode(keys::hash(part))))))
    }

    pub fn editors(&self, mistakes: &[Diagnostic]) -> Markup {
        html! {
            (hidden("origin", self.origin))
            (hidden("replaces", self.replaces))
            @for (nth, (file, is_kept)) in self.files.iter().enumerate() {
                @let own = mistakes.iter().filter(|each| each.file == file.name());
                @let wrong: Vec<_> = own.map(|each| each.line).collect();
                (file_panel(file, !wrong.is_empty() || nth == 0 && mistakes.is_empty(), html! {
                    @if *is_kept { (hidden("keep", "large")) (too_large()) }
                    @else { (hidden("name", file.name())) (editor(file.name(), file.name(), file.text(), &wrong)) }
                }))
            }
            details.file open[self.files.is_empty()] {
                summary { "Add a file " span.quiet.small { "To remove one, empty it" } }
                label.padded { "Its name" input.mono name="name" placeholder=(NEW_FILE) autocomplete="off"; }
                (editor(NEW_FILE, "The new file's text", "", &[]))
            }
        }
    }
}
