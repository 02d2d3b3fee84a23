//! `quintet serve`.

use std::ffi::OsString;
use std::net::{IpAddr, SocketAddr};
use std::num::{NonZeroU16, NonZeroU32};
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{OsStringValueParser, TypedValueParser};

use crate::base::command::{Done, Setting, setting_parser, whole};

#[derive(Args)]
pub struct Serve {
    /// The site's omega.conf [default: $OMEGA_CONFIG_FILE, ./omega.conf or /etc/omega.conf]
    ///
    /// Example: --config /etc/omega.conf
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The address to listen on; port 0 takes any that is free
    ///
    /// Example: --listen 127.0.0.1:9000
    #[arg(long, value_name = "IP:PORT", default_value = "127.0.0.1:8080")]
    listen: SocketAddr,
    /// A path that the search pages are served at; may repeat
    ///
    /// Example: --path /search
    #[arg(long, value_name = "PATH", value_parser = url_path)]
    #[arg(default_values = ["/", "/cgi-bin/omega", "/cgi-bin/omega/omega"])]
    path: Vec<String>,
    /// A directory of files to serve at PATH, or at /; may repeat
    ///
    /// Example: --static /icons=/usr/share/images/xapian-omega
    #[arg(long = "static", value_name = "[PATH=]DIR", value_parser = OsStringValueParser::new().map(mount))]
    mounts: Vec<(String, PathBuf)>,
    /// A proxy whose X-Forwarded-For and X-Forwarded-Proto are believed; may repeat
    ///
    /// Example: --trusted-proxy 127.0.0.1
    #[arg(long, value_name = "IP[/BITS]", value_parser = network, value_delimiter = ',')]
    trusted_proxy: Vec<(IpAddr, u8)>,
    /// A file that gets a line for each request, or - for the standard output; SIGHUP reopens it
    ///
    /// Example: --access-log /var/log/quintet/access.log
    #[arg(long, value_name = "FILE")]
    access_log: Option<PathBuf>,
    /// An environment variable that templates see, besides those of the request; may repeat
    ///
    /// Templates never see the process's own environment. Example: --env LANG=en
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting_parser())]
    env: Vec<Setting>,
    /// How many requests are rendered at once [default: two a core]
    ///
    /// Example: -j 4
    #[arg(short = 'j', long, value_name = "N", value_parser = whole::<NonZeroU16>)]
    threads: Option<NonZeroU16>,
    /// How many connections are open at once; more have to wait
    ///
    /// Example: --max-connections 2048
    #[arg(long, value_name = "N", value_parser = whole::<NonZeroU16>, default_value = "512")]
    max_connections: NonZeroU16,
    /// How long a request's headers may take, and then its form and its page
    ///
    /// Example: --timeout 30
    #[arg(long, value_name = "SECONDS", value_parser = whole::<NonZeroU32>, default_value = "10")]
    timeout: NonZeroU32,
}

fn url_path(text: &str) -> Result<String, &'static str> {
    if text.starts_with('/') { Ok(text.into()) } else { Err("a path starts with /") }
}

fn mount(text: OsString) -> (String, PathBuf) {
    let parts = text.to_str().and_then(|text| text.split_once('='));
    match parts.filter(|(path, _)| path.starts_with('/') && !Path::new(&text).is_dir()) {
        Some((path, directory)) => (path.into(), directory.into()),
        None => ("/".into(), text.into()),
    }
}

/// An address, and how many of its bits count.
fn network(text: &str) -> Result<(IpAddr, u8), &'static str> {
    let (address, bits) = text.split_once('/').map_or((text, None), |(ip, bits)| (ip, Some(bits)));
    let address: IpAddr = address.parse().map_err(|_| "expected an IP address, as in 127.0.0.1")?;
    let most = if address.is_ipv4() { 32 } else { 128 };
    let bits = bits.map_or(Some(most), |bits| bits.parse().ok().filter(|&bits| bits <= most));
    Ok((address, bits.ok_or("expected a number of bits after the slash, as in 10.0.0.0/8")?))
}

impl Serve {
    #[cfg(feature = "xapian")]
    pub fn run(self) -> Done {
        use crate::omega_site::server;
        server::run(server::Options {
            config: self.config,
            listen: self.listen,
            paths: self.path,
            mounts: self.mounts,
            proxies: self.trusted_proxy,
            access_log: self.access_log,
            environment: self.env.into_iter().map(|given| (given.name, given.value)).collect(),
            threads: self.threads.map(|count| count.get().into()),
            max_connections: self.max_connections.get(),
            timeout: std::time::Duration::from_secs(self.timeout.get().into()),
        })
    }

    #[cfg(not(feature = "xapian"))]
    pub fn run(self) -> Done {
        Err(crate::cli::flags::database::lacks_xapian("serve"))
    }
}
