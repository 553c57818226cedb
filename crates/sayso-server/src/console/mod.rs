//! The console for staff and the portal for people: pages that are rendered here, and forms.
//!
//! Every page lies directly under the root and every address in one is relative, so all of it works
//! under any public URL. To add a page, put a `Page` in the list of `staff` or of `portal`.

mod assets;
mod dispatch;
mod html;
mod openid;
mod portal;
mod session;
mod sign_in;
mod staff;
mod visit;

use std::sync::Arc;

use axum::http::{Method, Uri};
use axum::response::Response;
use parking_lot::Mutex;
use sayso::Time;
use sayso::audit::Report;
use sayso_ledger::SigningKey;
use tokio::sync::Semaphore;

use crate::Config;
use crate::access::{Limiter, Seal};
use crate::http::{Access, Problem};
pub use dispatch::router;
pub use openid::Client;
pub use sign_in::link_to;
use visit::Visit;

/// In microseconds.
pub const DAY: i64 = 86_400_000_000;
const SMALL_FORM: usize = 64 << 10;
const SIGN_INS_AT_ONCE: usize = 32;
/// A preview holds decisions up, so nobody may ask for one all the time.
const PREVIEWS_A_SECOND: u32 = 1;
const PREVIEWS_AT_ONCE: u32 = 30;

pub struct Console {
    pub seal: Seal,
    client: Option<Client>,
    /// Where the ledger is.
    db: String,
    /// That of the public URL.
    origin: Option<String>,
    is_secure: bool,
    is_demo: bool,
    previews: Limiter,
    /// With the position that it reached.
    last_audit: Mutex<Option<(u64, Arc<Report>)>>,
    /// Those who are not signed in wait apart, so that they cannot hold up anyone who is.
    sign_ins: Arc<Semaphore>,
}

impl Console {
    pub fn new(config: &Config, key: &SigningKey, client: Option<Client>, is_demo: bool) -> Self {
        let origin = config.public_url.as_deref().and_then(origin_of);
        Self {
            seal: Seal::new(key),
            client,
            db: config.db.clone(),
            is_secure: origin.as_ref().map_or(config.tls.is_some(), |it| it.starts_with("https:")),
            origin,
            is_demo,
            previews: Limiter::new(PREVIEWS_A_SECOND, PREVIEWS_AT_ONCE),
            last_audit: Mutex::default(),
            sign_ins: Arc::new(Semaphore::new(SIGN_INS_AT_ONCE)),
        }
    }
}

/// As a browser spells it.
fn origin_of(url: &str) -> Option<String> {
    let url: Uri = url.to_ascii_lowercase().parse().ok()?;
    let (scheme, host) = (url.scheme_str()?, url.host()?);
    Some(match (scheme, url.port_u16()) {
        (_, None) | ("http", Some(80)) | ("https", Some(443)) => format!("{scheme}://{host}"),
        (_, Some(port)) => format!("{scheme}://{host}:{port}"),
    })
}

pub fn now() -> Time {
    Time::from_unix_micros(jiff::Timestamp::now().as_microsecond()).unwrap_or(Time::TEST_START)
}

type Answer = Result<Response, Problem>;

/// Who may open a page.
#[derive(Clone, Copy, PartialEq)]
enum Door {
    Open,
    /// The access of the API's route that does the same.
    Staff(Access),
    /// The handler takes whose data it shows from the session, and from nowhere else.
    Person,
}

#[derive(Clone)]
struct Page {
    method: Method,
    path: &'static str,
    door: Door,
    most_bytes: usize,
    replays: bool,
    /// It runs apart from the threads that serve connections, and may block.
    handler: fn(&Visit) -> Answer,
}

impl Page {
    fn get(path: &'static str, door: Door, handler: fn(&Visit) -> Answer) -> Self {
        Self { method: Method::GET, path, door, most_bytes: 0, replays: false, handler }
    }

    fn form(path: &'static str, door: Door, handler: fn(&Visit) -> Answer) -> Self {
        Self { method: Method::POST, most_bytes: SMALL_FORM, ..Self::get(path, door, handler) }
    }

    /// It reads the whole ledger, and takes turns with all else that does.
    fn replaying(self) -> Self {
        Self { replays: true, ..self }
    }

    fn up_to(self, most_bytes: usize) -> Self {
        Self { most_bytes, ..self }
    }
}

fn pages() -> Vec<Page> {
    [sign_in::pages(), openid::pages(), staff::pages(), portal::pages()].concat()
}
