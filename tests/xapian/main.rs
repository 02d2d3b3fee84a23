//! Real Xapian databases, the CGI program and the server. These tests need the Debian packages that
//! `.ci/xapian` installs. Debian's `omega` is 1.4, so only a build with that Xapian is compared with it.

mod batches;
mod cgi;
mod check;
mod commands;
#[cfg(not(xapian_2))]
mod differential;
mod recipes;
mod remote;
mod replaced;
mod requests;
mod serve;
mod server;
mod site;
mod snippets;
#[cfg(xapian_2)]
mod version_2;
mod web;
