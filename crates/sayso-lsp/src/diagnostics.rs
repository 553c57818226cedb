//! What `sayso lint` would say of each open buffer's policy, sent when it changes.

use std::collections::BTreeMap;
use std::rc::Rc;

use lsp_types::{Code, Diagnostic, DiagnosticSeverity, Message, PublishDiagnosticsParams, Uri};
use sayso::lint::Severity;
use sayso::{Policy, Sayso, Time};

use crate::file::File;
use crate::workspace::Workspace;

struct Analysis {
    files: Vec<Rc<File>>,
    /// For each of the files.
    found: Vec<Vec<Diagnostic>>,
}

impl Analysis {
    fn new(files: Vec<Rc<File>>) -> Self {
        let mut analysis = Self { found: vec![Vec::new(); files.len()], files };
        let unreadable = analysis.files.iter().find_map(|file| file.unreadable.clone());
        if let Some(cause) = unreadable {
            analysis.add_everywhere(cause);
            return analysis;
        }
        let sources: Vec<_> = analysis.files.iter().map(|file| file.text.source.clone()).collect();
        let findings = Policy::from_sources(&sources).and_then(|policy| {
            Sayso::frozen_at(&policy, Time::TEST_START)?;
            Ok(policy.lint())
        });
        match findings {
            Ok(findings) => findings.iter().for_each(|finding| {
                analysis.add(&finding.diagnostic, finding.severity, Some(finding.code));
            }),
            Err(error) if error.diagnostics().is_empty() => {
                analysis.add_everywhere(error.to_string());
            }
            Err(error) => {
                error
                    .diagnostics()
                    .iter()
                    .for_each(|each| analysis.add(each, Severity::Error, None));
            }
        }
        analysis
    }

    fn is_of(&self, files: &[Rc<File>]) -> bool {
        self.files.iter().map(Rc::as_ptr).eq(files.iter().map(Rc::as_ptr))
    }

    fn add(&mut self, found: &sayso::Diagnostic, severity: Severity, code: Option<&str>) {
        let hint = found.hint.as_ref().map(|hint| format!("\nhint: {hint}")).unwrap_or_default();
        let message = format!("{}{hint}", found.message);
        match self.files.iter().position(|file| file.text.source.name() == found.file) {
            Some(index) => self.found[index].push(Diagnostic {
                range: self.files[index].text.underlined(found),
                code: code.map(|code| Code::String(code.into())),
                ..diagnostic(message, severity)
            }),
            None => self.add_everywhere(message),
        }
    }

    /// An error with no place must not be missed, whichever file is on screen.
    fn add_everywhere(&mut self, message: String) {
        let error = diagnostic(message, Severity::Error);
        self.found.iter_mut().for_each(|found| found.push(error.clone()));
    }
}

fn diagnostic(message: String, severity: Severity) -> Diagnostic {
    Diagnostic {
        severity: Some(match severity {
            Severity::Error => DiagnosticSeverity::Error,
            _ => DiagnosticSeverity::Warning,
        }),
        source: Some("sayso".into()),
        message: Message::String(message),
        ..Diagnostic::default()
    }
}

#[derive(Default)]
pub struct Publisher {
    analyses: Vec<Analysis>,
    /// By URI, with the version of an open buffer.
    shown: BTreeMap<String, (Option<i32>, Vec<Diagnostic>)>,
}

impl Publisher {
    /// Analyses the policies whose files have changed, and gives what the editor must be told.
    pub fn refresh(&mut self, workspace: &mut Workspace) -> Vec<PublishDiagnosticsParams> {
        let mut earlier = std::mem::take(&mut self.analyses);
        let mut wanted = BTreeMap::new();
        let open: Vec<_> = workspace
            .buffers
            .values()
            .map(|buffer| (buffer.file.clone(), buffer.version))
            .collect();
        for (open, version) in open {
            let files = workspace.policy_of(&open);
            if !self.analyses.iter().any(|analysis| analysis.is_of(&files)) {
                let kept = earlier.extract_if(.., |analysis| analysis.is_of(&files)).next();
                self.analyses.push(kept.unwrap_or_else(|| Analysis::new(files.clone())));
            }
            let analysis = self.analyses.iter().filter(|analysis| analysis.is_of(&files));
            for (file, found) in analysis.flat_map(|each| each.files.iter().zip(&each.found)) {
                // A file can be in two policies, and if it is open its own has the last word.
                if Rc::ptr_eq(file, &open) {
                    wanted.insert(file.uri.0.clone(), (Some(version), found.clone()));
                } else if !found.is_empty() {
                    wanted.entry(file.uri.0.clone()).or_insert_with(|| (None, found.clone()));
                }
            }
        }
        let nothing = (None, Vec::new());
        let gone = self.shown.keys().filter(|uri| !wanted.contains_key(*uri));
        let new = wanted.iter().filter(|&(uri, entry)| self.shown.get(uri) != Some(entry));
        let news = gone.map(|uri| (uri, &nothing)).chain(new).map(|(uri, (version, found))| {
            let (uri, version, diagnostics) = (Uri(uri.clone()), *version, found.clone());
            PublishDiagnosticsParams { uri, version, diagnostics }
        });
        let news = news.collect();
        self.shown = wanted;
        news
    }
}
