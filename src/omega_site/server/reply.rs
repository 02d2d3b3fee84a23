//! Responses: a page, a file or a refusal.

use std::fs::File;
use std::io::{self, Read};
use std::pin::Pin;
use std::task::{Context, Poll};

use hyper::StatusCode;
use hyper::body::{Body, Bytes, Frame, SizeHint};
use hyper::header::{self, HeaderName, HeaderValue};

use crate::base::command::tell;
use crate::base::error::ErrorKind;
use crate::omega_site::cgi::{Page, error_page};

/// How much of a file is in memory at a time.
const FILE_CHUNK_BYTES: u64 = 64 << 10;

pub type Response = hyper::Response<Content>;
pub type Refusal = (StatusCode, String);

pub enum Content {
    Bytes(Bytes),
    File { file: File, left: u64 },
}

impl Content {
    /// How many bytes are still to be sent.
    pub fn length(&self) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::File { left, .. } => *left,
        }
    }

    fn next_chunk(&mut self) -> io::Result<Bytes> {
        match self {
            Self::Bytes(bytes) => Ok(std::mem::take(bytes)),
            Self::File { file, left } => {
                let mut chunk = vec![0; FILE_CHUNK_BYTES.min(*left) as usize];
                file.read_exact(&mut chunk)?;
                *left -= chunk.len() as u64;
                Ok(chunk.into())
            }
        }
    }
}

impl Body for Content {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        _: &mut Context,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        Poll::Ready((self.length() > 0).then(|| self.next_chunk().map(Frame::data)))
    }

    fn is_end_stream(&self) -> bool {
        self.length() == 0
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.length())
    }
}

pub fn not_found() -> Refusal {
    (StatusCode::NOT_FOUND, "There is no such page".into())
}

pub fn refuse((status, message): Refusal) -> Response {
    let mut response = Response::new(Content::Bytes(error_page(&message).into()));
    *response.status_mut() = status;
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("text/html; charset=utf-8"));
    if status == StatusCode::METHOD_NOT_ALLOWED {
        headers.insert(header::ALLOW, HeaderValue::from_static("GET, HEAD, POST"));
    }
    response
}

/// Reads a page's headers as a web server reads those of a CGI program.
pub fn from_page(page: Page) -> Result<Response, Refusal> {
    if let Some(error) = page.error {
        tell(&error);
        let is_missing = error.kind() == ErrorKind::Io;
        let status =
            if is_missing { StatusCode::NOT_FOUND } else { StatusCode::INTERNAL_SERVER_ERROR };
        return Err((status, error.message().into()));
    }
    let mut response = Response::new(Content::Bytes(page.body.into()));
    let mut status = None;
    for (name, value) in page.headers {
        let invalid = || {
            let name = String::from_utf8_lossy(&name);
            (StatusCode::INTERNAL_SERVER_ERROR, format!("The header '{name}' is not valid"))
        };
        let (name, value) =
            (HeaderName::from_bytes(&name).map_err(|_| invalid())?, value.trim_ascii());
        match name.as_str() {
            "status" => {
                let code = value.get(..3).and_then(|code| StatusCode::from_bytes(code).ok());
                status = Some(code.filter(|code| !code.is_informational()).ok_or_else(invalid)?);
            }
            // How a response is framed is the server's business.
            "connection" | "content-length" | "transfer-encoding" => {}
            _ => {
                let value = HeaderValue::from_bytes(value).map_err(|_| invalid())?;
                response.headers_mut().try_append(name, value).map_err(|_| invalid())?;
            }
        }
    }
    let redirects = response.headers().contains_key(header::LOCATION);
    *response.status_mut() =
        status.unwrap_or(if redirects { StatusCode::FOUND } else { StatusCode::OK });
    Ok(response)
}
