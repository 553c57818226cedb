//! One connection to PostgreSQL, on which every wait has a deadline.
//!
//! A thread of its own serves the socket. So a closed connection is noticed while it is idle, and
//! the caller can give up on a server that has gone silent, which a blocking client cannot.

use std::collections::HashMap;
use std::error::Error as _;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::{Arc, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use futures_util::future::select;
use tokio::sync::oneshot;
use tokio_postgres::error::SqlState;
use tokio_postgres::{AsyncMessage, Client, Config, Statement};
use tokio_postgres_rustls::MakeRustlsConnect;

use crate::error::{Error, ErrorKind, Result, tampered};

pub(super) struct Session {
    pub client: Client,
    pub statements: HashMap<String, Statement>,
    pub notifications: mpsc::Receiver<()>,
    pub listening: bool,
    /// Dropping it closes the socket, whatever is under way.
    _hang_up: oneshot::Sender<()>,
}

impl Session {
    pub fn connect(config: Config, tls: MakeRustlsConnect, timeout: Duration) -> Result<Self> {
        let (connected, outcome) = mpsc::channel();
        let (notify, notifications) = mpsc::sync_channel(1);
        let (_hang_up, hung_up) = oneshot::channel();
        let serve = async move {
            let mut connection = match config.connect(tls).await {
                Ok((client, connection)) => {
                    _ = connected.send(Ok(client));
                    connection
                }
                Err(error) => return drop(connected.send(Err(error))),
            };
            while let Some(Ok(message)) = poll_fn(|cx| connection.poll_message(cx)).await {
                if let AsyncMessage::Notification(_) = message {
                    _ = notify.try_send(());
                }
            }
        };
        let run = move || {
            if let Ok(runtime) = tokio::runtime::Builder::new_current_thread().enable_all().build()
            {
                runtime.block_on(async { drop(select(pin!(serve), hung_up).await) });
            }
        };
        let spawned = thread::Builder::new().name("postgres".into()).spawn(run);
        spawned.map_err(|error| ErrorKind::Unavailable.because(error))?;
        let client = outcome.recv_timeout(timeout).map_err(|_| silent(timeout))??;
        Ok(Self { client, statements: HashMap::new(), notifications, listening: false, _hang_up })
    }
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

/// Waits for a request of a session's client.
pub(super) fn within<T>(timeout: Duration, request: impl Future<Output = T>) -> Result<T> {
    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    let (mut request, start) = (pin!(request), Instant::now());
    loop {
        if let Poll::Ready(answer) = request.as_mut().poll(&mut Context::from_waker(&waker)) {
            return Ok(answer);
        }
        thread::park_timeout(timeout.checked_sub(start.elapsed()).ok_or_else(|| silent(timeout))?);
    }
}

fn silent(timeout: Duration) -> Error {
    ErrorKind::Unavailable.because(format!("the database did not answer within {timeout:?}"))
}

impl From<tokio_postgres::Error> for Error {
    fn from(error: tokio_postgres::Error) -> Self {
        let Some(refusal) = error.as_db_error() else {
            let cause = error.source().map(|cause| format!(": {cause}")).unwrap_or_default();
            return ErrorKind::Unavailable.because(format!("{error}{cause}"));
        };
        // The message alone: the details quote rows, which may be personal data.
        let message = refusal.message();
        match *refusal.code() {
            SqlState::LOCK_NOT_AVAILABLE => super::busy(),
            SqlState::DISK_FULL => ErrorKind::Full.because(message),
            SqlState::UNIQUE_VIOLATION if refusal.constraint() == Some("sayso_entries_by_key") => {
                super::duplicate_key()
            }
            SqlState::UNIQUE_VIOLATION
            | SqlState::UNDEFINED_TABLE
            | SqlState::UNDEFINED_COLUMN
            | SqlState::DATA_CORRUPTED => tampered(message),
            _ => ErrorKind::Unavailable.because(message),
        }
    }
}
