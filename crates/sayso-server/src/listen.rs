//! Connections: accepting them, and letting them finish at shutdown.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpSocket, lookup_host};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tower_service::Service;

const MAX_HEAD_BYTES: usize = 64 << 10;
/// How long requests that are under way at shutdown may take.
const DRAIN_TIME: Duration = Duration::from_secs(15);
/// And after that, work whose caller has gone.
pub const LAST_WORK_TIME: Duration = Duration::from_secs(2);
const BACKLOG: u32 = 4096;
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

/// The default of 128 waiting connections is too few for clients that all reconnect at once.
pub async fn bind(address: &str) -> io::Result<TcpListener> {
    let found = lookup_host(address).await?.min_by_key(SocketAddr::is_ipv6);
    let address = found.ok_or(io::ErrorKind::AddrNotAvailable)?;
    let socket = if address.is_ipv6() { TcpSocket::new_v6() } else { TcpSocket::new_v4() }?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

/// Ends at SIGTERM or SIGINT. They are caught from the call on, not from the first poll.
#[cfg(unix)]
pub fn stop_signal() -> io::Result<impl Future<Output = ()> + use<>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
pub fn stop_signal() -> io::Result<impl Future<Output = ()> + use<>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}

pub async fn serve(
    listener: TcpListener,
    tls: Option<TlsAcceptor>,
    router: Router,
    read_timeout: Duration,
    stop: impl Future<Output = ()>,
) {
    let (connections, mut stop) = (GracefulShutdown::new(), std::pin::pin!(stop));
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut stop => break,
        };
        let (stream, peer) = match accepted {
            Ok(accepted) => accepted,
            // Most likely no file descriptor is free, and one soon will be.
            Err(error) => {
                tracing::warn!(cause = %error, "cannot accept a connection");
                sleep(ACCEPT_PAUSE).await;
                continue;
            }
        };
        _ = stream.set_nodelay(true);
        let (router, watcher, tls) = (router.clone(), connections.watcher(), tls.clone());
        let connection = Connection { router, watcher, peer: peer.ip(), read_timeout };
        tokio::spawn(async move {
            let Some(tls) = tls else { return connection.serve(stream).await };
            if let Ok(Ok(stream)) = timeout(read_timeout, tls.accept(stream)).await {
                connection.serve(stream).await;
            }
        });
    }
    drop(listener);
    tracing::info!("stopping");
    if timeout(DRAIN_TIME, connections.shutdown()).await.is_err() {
        tracing::warn!("some requests did not finish in time");
    }
}

struct Connection {
    router: Router,
    watcher: Watcher,
    peer: IpAddr,
    read_timeout: Duration,
}

impl Connection {
    async fn serve(self, stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static) {
        let Self { router, watcher, peer, read_timeout } = self;
        let service = service_fn(move |mut request: hyper::Request<_>| {
            request.extensions_mut().insert(peer);
            router.clone().call(request)
        });
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(read_timeout)
            .max_buf_size(2 * MAX_HEAD_BYTES)
            .max_header_size(MAX_HEAD_BYTES)
            .serve_connection(TokioIo::new(stream), service);
        // A connection that fails is its client's affair.
        _ = watcher.watch(connection).await;
    }
}
