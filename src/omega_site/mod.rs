//! Standing in for Omega on a site: its databases, its CGI program and a server.

pub mod cgi;
#[cfg(feature = "cli")]
pub mod server;
mod xapian;
