//! Turns taxonomies, dataset manifests and plain tables into Sayso text.
//!
//! Each importer takes the bytes of a file and gives text that loads alone, or beside other
//! imports and a policy. None touches the disk. Where a file can be read in two ways, the error
//! names the flag of `sayso import` that settles it; [`Options`] has a method for each flag.
//!
//! [`log`] reads access logs.

#![warn(missing_docs)]

mod cell;
mod dpv;
mod fides;
pub mod log;
mod options;
mod output;
mod problem;
mod read;
mod tables;

pub use dpv::dpv;
pub use fides::{fides_dataset, fideslang};
pub use options::{DateOrder, DecimalMark, Options, TaxonomyKind};
pub use output::Imported;
pub use problem::{Error, Problem};
pub use read::text::MAX_BYTES;
pub use tables::{attributes, memberships, relation};
