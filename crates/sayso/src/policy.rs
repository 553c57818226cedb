use std::fmt;
use std::path::Path;
use std::sync::Arc;

use sayso_lang::check::Test;
use sayso_lang::value::Time;

use crate::openlineage::Events;
use crate::{Error, Sayso, Source, steps};

/// A checked policy, with the facts and tests in its files. Cloning shares it.
#[derive(Clone)]
pub struct Policy(pub(crate) Arc<sayso_lang::check::Policy>);

impl Policy {
    /// Reads files and folders together as one policy; see [`Source::find`].
    pub fn load(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        Self::from_sources(
            &Source::find(paths)?.iter().map(Source::read).collect::<Result<Vec<_>, _>>()?,
        )
    }

    /// Reads one text, which errors and explanations call `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        Self::from_sources(&[Source::new(name, text)])
    }

    /// Reads texts together as one policy. The error holds every mistake in them.
    pub fn from_sources(sources: &[Source]) -> Result<Self, Error> {
        let sources: Vec<_> = sources.iter().map(|source| source.0.clone()).collect();
        Self::checked(&sources)
    }

    pub(crate) fn checked(sources: &[sayso_lang::Source]) -> Result<Self, Error> {
        sayso_lang::check(sources).map(|policy| Self(Arc::new(policy))).map_err(Error::in_text)
    }

    /// Runs each `test` block, from the policy's own facts at 2026-01-01T00:00Z.
    pub fn test(&self) -> Result<Vec<TestResult>, Error> {
        self.test_with(&Events::new())
    }

    /// Like [`Self::test`], with all of `lineage` ingested before each test.
    pub fn test_with(&self, lineage: &Events) -> Result<Vec<TestResult>, Error> {
        if self.0.tests.is_empty() {
            Sayso::frozen_at(self, Time::TEST_START)?;
        }
        self.0.tests.iter().map(|test| self.run(test, lineage)).collect()
    }

    fn run(&self, test: &Test, lineage: &Events) -> Result<TestResult, Error> {
        let failures = steps::test(self, lineage, &test.place.source, &test.steps)?;
        Ok(TestResult {
            name: test.name.clone(),
            file: test.place.source.name().into(),
            line: test.place.line(),
            failures,
        })
    }
}

impl fmt::Debug for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Policy").finish_non_exhaustive()
    }
}

/// How one `test` block went.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct TestResult {
    /// The test's name.
    pub name: String,
    /// The file that it is in.
    pub file: String,
    /// The line where it starts.
    pub line: usize,
    /// For each step that went wrong: its place, what was expected, and why it was otherwise.
    pub failures: Vec<String>,
}

impl TestResult {
    /// Whether every step went as expected.
    pub fn passed(&self) -> bool {
        self.failures.is_empty()
    }
}
