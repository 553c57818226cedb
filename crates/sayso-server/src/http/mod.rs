//! What every route shares: how it is declared, admitted, read and answered.

mod body;
mod call;
mod dispatch;
mod page;
mod problem;
mod reply;
mod route;
mod write;

pub use body::{discard, read};
pub use call::Call;
pub use dispatch::router;
pub use page::{Page, foreign_cursor};
pub use problem::{Failure, Problem};
pub use reply::{Json, Reply};
pub use route::{Access, Kind, LARGE_BODY, Parameter, Route, slow};
pub use write::{Written, writes};
