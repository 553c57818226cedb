//! The files of Fides: Fideslang taxonomies and dataset manifests.

mod dataset;
mod key;
mod manifest;
mod taxonomy;
mod term;

pub use dataset::fides_dataset;
pub use manifest::is_document;
pub use taxonomy::fideslang;
