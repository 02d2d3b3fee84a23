//! Real Xapian databases, the CGI program and the server. These tests need Debian's `xapian-omega`.

mod cgi;
mod commands;
mod differential;
mod requests;
mod serve;
mod site;
