//! [OpenLineage](https://openlineage.io) events, which say what a pipeline made from what.
//!
//! ```
//! use sayso::openlineage::Events;
//! use sayso::{Policy, Sayso};
//!
//! let sayso = Sayso::new(&Policy::parse(
//!     "shop.sayso",
//!     "principal user; action read; permit user:ana to read on dataset:db/orders;",
//! )?)?;
//! let mut events = Events::new();
//! events.read(
//!     "nightly.json",
//!     br#"{"eventTime": "2026-01-05T02:00:00Z",
//!          "job": {"namespace": "etl", "name": "copy"},
//!          "inputs": [{"namespace": "db", "name": "orders"}],
//!          "outputs": [{"namespace": "lake", "name": "orders"}]}"#,
//! )?;
//! sayso.ingest(&events)?;
//! assert!(sayso.check(&"user:ana to read on dataset:lake/orders".parse()?).is_permit());
//! # Ok::<(), sayso::Error>(())
//! ```

mod event;
mod json;
mod origins;
mod split;

use sayso_engine::report::Report;

use crate::{Error, ErrorKind, Source, Time};

/// The most bytes that [`Events::read`] takes at once.
pub const MAX_BYTES: usize = 1 << 30;

/// Events that have been read, ready for [`Sayso::ingest`](crate::Sayso::ingest).
///
/// Only names and times are kept: no SQL, plan or setting that an event carries.
#[derive(Clone, Debug, Default)]
pub struct Events {
    pub(crate) reports: Vec<Report>,
    direct_only: bool,
}

impl Events {
    /// No events yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// In what is read from now on, leaves out the inputs that are only `INDIRECT`, such as the
    /// columns of a filter or a join. By default they count.
    #[must_use]
    pub fn without_indirect(self) -> Self {
        Self { direct_only: true, ..self }
    }

    /// Adds one event, an array of them, or several of either in a row, as in JSON Lines. The text
    /// is UTF-8, or UTF-16 with a byte-order mark, and errors call it `name`.
    ///
    /// Lineage that is lost could become a wrong permit, so nothing malformed is skipped: the error
    /// gives the line, the event and the cause, and no event is added.
    ///
    /// Besides [`MAX_BYTES`], a schema's fields may nest 64 deep, and the full name of a nested one
    /// may have 1,024 bytes. Facets that are not read may nest to any depth.
    pub fn read(&mut self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        let refusal = |cause: &str| Error::new(ErrorKind::Invalid, format!("{name}: {cause}"));
        if bytes.len() > MAX_BYTES {
            return Err(refusal(&format!("it is larger than {MAX_BYTES} bytes; split it")));
        }
        if bytes.starts_with(b"\x1f\x8b") {
            return Err(refusal("it is compressed with gzip; unpack it"));
        }
        let source = Source::from_bytes(name, bytes)?;
        let text = source.0.text();
        let mut reports = Vec::new();
        for (json, number) in split::events(text).map_err(|cause| refusal(&cause))?.iter().zip(1..)
        {
            reports.push(event::report(json, self.direct_only).map_err(|flaw| {
                let (line, _) = split::position(text, flaw.at);
                refusal(&format!("line {line}, event {number}: {}", flaw.cause))
            })?);
        }
        self.reports.append(&mut reports);
        Ok(())
    }

    /// Leaves out the events read so far whose `eventTime` is later than `time`.
    #[must_use]
    pub fn until(mut self, time: Time) -> Self {
        self.reports.retain(|report| report.time <= time);
        self
    }

    /// How many events there are, repeats included.
    pub fn len(&self) -> usize {
        self.reports.len()
    }

    /// Whether there is no event.
    pub fn is_empty(&self) -> bool {
        self.reports.is_empty()
    }
}
