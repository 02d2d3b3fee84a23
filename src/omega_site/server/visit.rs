//! What is known of a request before its body, and the CGI variables that come of it.

use std::borrow::Cow;
use std::net::{IpAddr, SocketAddr};

use hyper::header::{self, HeaderName, HeaderValue};
use hyper::http::request::Parts;
use hyper::http::uri::Authority;
use ipnet::IpNet;

use super::targets::as_sent;
use crate::omega_site::cgi::Pairs;

/// The two ends of a connection.
#[derive(Clone, Copy)]
pub struct Ends {
    pub peer: SocketAddr,
    pub local: SocketAddr,
}

pub struct Visit {
    pub head: Parts,
    /// The path, with its `%` escapes decoded.
    pub path: Vec<u8>,
    /// The peer, or whoever a trusted proxy says that it acts for.
    pub client: IpAddr,
    ends: Ends,
    /// A trusted proxy says that the client came over TLS.
    is_secure: bool,
}

impl Visit {
    pub fn new(head: Parts, ends: Ends, proxies: &[IpNet]) -> Self {
        let is_proxy = |address: IpAddr| proxies.iter().any(|known| known.contains(&address));
        let mut client = ends.peer.ip().to_canonical();
        let scheme = head.headers.get("x-forwarded-proto");
        let is_secure = is_proxy(client) && scheme.is_some_and(|scheme| scheme == "https");
        // Each proxy adds its own peer at the end, so what comes before the last stranger may be made up.
        let lists = head.headers.get_all("x-forwarded-for").iter().rev();
        let mut hops = lists.flat_map(|list| list.as_bytes().rsplit(|&byte| byte == b','));
        while is_proxy(client)
            && let Some(address) = hops.next().and_then(read_address)
        {
            client = address;
        }
        let path = percent_encoding::percent_decode(&as_sent(head.uri.path())).collect();
        Self { head, path, client, ends, is_secure }
    }

    pub fn query(&self) -> Cow<'_, [u8]> {
        as_sent(self.head.uri.query().unwrap_or_default())
    }

    /// The path and the query, as they were sent.
    pub fn target(&self) -> Cow<'_, [u8]> {
        as_sent(self.head.uri.path_and_query().map_or("", |target| target.as_str()))
    }

    /// The variables of RFC 3875, for a script whose name is this much of the path.
    pub fn variables(&self, script_length: usize) -> Pairs {
        let Self { head, ends, .. } = self;
        let host = head.headers.get(header::HOST).map(HeaderValue::as_bytes);
        let host = host.and_then(|host| Authority::try_from(host).ok());
        let server = host.map_or_else(|| ends.local.ip().to_string(), |host| host.host().into());
        let (script, path_info) = self.path.split_at(script_length);
        let always: [(&str, Vec<u8>); _] = [
            ("GATEWAY_INTERFACE", "CGI/1.1".into()),
            ("QUERY_STRING", self.query().into()),
            ("REMOTE_ADDR", self.client.to_string().into()),
            ("REMOTE_PORT", ends.peer.port().to_string().into()),
            ("REQUEST_METHOD", head.method.as_str().into()),
            ("REQUEST_SCHEME", if self.is_secure { "https" } else { "http" }.into()),
            ("REQUEST_URI", self.target().into()),
            ("SCRIPT_NAME", script.into()),
            ("SERVER_NAME", server.into()),
            ("SERVER_PORT", ends.local.port().to_string().into()),
            ("SERVER_PROTOCOL", format!("{:?}", head.version).into()),
            ("SERVER_SOFTWARE", concat!("quintet/", env!("CARGO_PKG_VERSION")).into()),
        ];
        let path_info = (!path_info.is_empty()).then(|| ("PATH_INFO", path_info.into()));
        let secure = self.is_secure.then(|| ("HTTPS", "on".into()));
        let known = always.into_iter().chain(path_info).chain(secure);
        let headers = head.headers.keys().filter_map(|name| self.header_variable(name));
        known.map(|(name, value)| (name.into(), value)).chain(headers).collect()
    }

    fn header_variable(&self, name: &HeaderName) -> Option<(Vec<u8>, Vec<u8>)> {
        let prefix = match name.as_str() {
            "authorization" | "proxy" | "proxy-authorization" => return None,
            // It could pass for a header that a proxy vouches for.
            name if name.contains('_') => return None,
            "content-length" | "content-type" => "",
            _ => "HTTP_",
        };
        let values = self.head.headers.get_all(name).iter().map(HeaderValue::as_bytes);
        let separator = if name == header::COOKIE { "; " } else { ", " };
        let name = format!("{prefix}{}", name.as_str().to_ascii_uppercase().replace('-', "_"));
        Some((name.into(), Vec::from_iter(values).join(separator.as_bytes())))
    }
}

/// An address in `X-Forwarded-For`, to which some proxies add the port.
fn read_address(text: &[u8]) -> Option<IpAddr> {
    let text = str::from_utf8(text).ok()?.trim();
    let address = text.parse().or_else(|_| text.parse().map(|socket: SocketAddr| socket.ip()));
    address.ok().map(|address: IpAddr| address.to_canonical())
}
