//! Listening, the life of a connection, and shutting down. One thread does all of that, and a pool
//! renders.

mod access_log;
mod exchange;
mod reply;
mod static_files;
mod targets;
mod visit;

use std::convert::Infallible;
use std::future::poll_fn;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use ipnet::IpNet;
use tokio::net::{TcpListener, TcpStream};
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::{Semaphore, watch};
use tokio::time::{sleep, timeout};

use self::access_log::AccessLog;
use self::exchange::Service;
use self::static_files::Mount;
use self::targets::Lenient;
use self::visit::Ends;
use crate::base::command::{Done, tell};
use crate::base::engine::Engine;
use crate::base::error::Error;
use crate::omega_site::cgi::{Config, Pairs, Site};

/// The most that a request's line and headers may take together.
const MAX_HEAD_BYTES: usize = 64 << 10;
const RENDER_STACK_BYTES: usize = 8 << 20;
/// A connection is closed after this many timeouts, so one whose client never reads must end too.
const CONNECTION_TIMEOUTS: u32 = 30;
/// How long to wait when no connection can be accepted, as when too many files are open.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
const HOUSEKEEPING_PERIOD: Duration = Duration::from_secs(15);

/// How to serve. The flags of `quintet serve` describe each field.
pub struct Options {
    pub config: Option<PathBuf>,
    pub listen: SocketAddr,
    pub paths: Vec<String>,
    /// Each directory after the path that it is served at.
    pub mounts: Vec<(String, PathBuf)>,
    /// Addresses, each with how many of its bits count.
    pub proxies: Vec<(IpAddr, u8)>,
    pub access_log: Option<PathBuf>,
    pub environment: Pairs,
    pub threads: Option<usize>,
    pub max_connections: u16,
    pub timeout: Duration,
}

pub fn run(options: Options) -> Done {
    let config = options.config.as_deref().map_or_else(Config::find, Config::read)?;
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .max_blocking_threads(options.threads.unwrap_or(2 * cores))
        .thread_stack_size(RENDER_STACK_BYTES)
        .build()
        .map_err(|error| Error::io("cannot start the server", error))?;
    let mounts = options.mounts.into_iter().map(|(path, directory)| Mount::new(&path, directory));
    let proxies = options.proxies.iter().flat_map(|&(address, bits)| IpNet::new(address, bits));
    let service = Arc::new(Service {
        max_form: config.max_request,
        site: Site::new(config, Engine::Auto),
        paths: options.paths,
        mounts: mounts.collect::<Result<_, _>>()?,
        proxies: proxies.collect(),
        access_log: options.access_log.map(AccessLog::open).transpose()?,
        environment: options.environment,
        timeout: options.timeout,
    });
    let served = runtime.block_on(listen(options.listen, options.max_connections, service));
    // What is still being rendered is for requests that have had their error page.
    runtime.shutdown_background();
    Ok(served
        .map_err(|error| Error::io(format_args!("cannot listen on {}", options.listen), error))?)
}

/// Serves until a signal comes, and then until every request that has begun has its answer.
async fn listen(
    address: SocketAddr,
    max_connections: u16,
    service: Arc<Service>,
) -> io::Result<()> {
    let listener = TcpListener::bind(address).await?;
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    tokio::spawn(keep_house(service.clone(), signal(SignalKind::hangup())?));
    tell(format_args!("serving http://{}{}", listener.local_addr()?, service.paths[0]));
    let places = Arc::new(Semaphore::new(max_connections.into()));
    let (stop, stopping) = watch::channel(());
    let accept = async {
        while let Ok(place) = places.clone().acquire_owned().await {
            match listener.accept().await {
                Ok((stream, peer)) => {
                    let talk = converse(stream, peer, service.clone(), stopping.clone());
                    tokio::spawn(async move { (talk.await, place) });
                }
                Err(error) => {
                    tell(format_args!("cannot accept a connection: {error}"));
                    sleep(ACCEPT_PAUSE).await;
                }
            }
        }
    };
    unless(unless(interrupt.recv(), terminate.recv()), accept).await;
    drop((listener, stop));
    places.acquire_many(max_connections.into()).await.map(drop).map_err(io::Error::other)
}

/// Opens the access log again at each hang-up signal, and now and then closes idle databases.
async fn keep_house(service: Arc<Service>, mut hang_up: Signal) {
    loop {
        if timeout(HOUSEKEEPING_PERIOD, hang_up.recv()).await.is_ok() {
            service.access_log.iter().for_each(AccessLog::reopen);
        }
        service.site.close_unused_databases();
    }
}

async fn converse(
    stream: TcpStream,
    peer: SocketAddr,
    service: Arc<Service>,
    mut stopping: watch::Receiver<()>,
) {
    let Ok(local) = stream.set_nodelay(true).and_then(|()| stream.local_addr()) else { return };
    let limit = service.timeout;
    let answer = service_fn(move |request| {
        let service = service.clone();
        async move { Ok::<_, Infallible>(service.answer(request, Ends { peer, local }).await) }
    });
    let mut connection = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(limit)
            .max_buf_size(MAX_HEAD_BYTES)
            .half_close(true)
            .serve_connection(TokioIo::new(Lenient::new(stream)), answer)
    );
    // A connection's errors are its client's: a bad request, or a hang-up.
    let end = timeout(limit * CONNECTION_TIMEOUTS, stopping.changed());
    if unless(end, connection.as_mut()).await.is_none() {
        connection.as_mut().graceful_shutdown();
        timeout(2 * limit, connection).await.ok();
    }
}

/// The result of `work`, unless `end` comes first.
async fn unless<T>(end: impl Future, work: impl Future<Output = T>) -> Option<T> {
    let (mut end, mut work) = (pin!(end), pin!(work));
    poll_fn(|context| match work.as_mut().poll(context) {
        Poll::Ready(result) => Poll::Ready(Some(result)),
        Poll::Pending => end.as_mut().poll(context).map(|_| None),
    })
    .await
}
