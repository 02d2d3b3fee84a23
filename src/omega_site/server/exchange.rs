//! One request and its response, as a web server would pass them to and from a CGI program.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::http::request::Parts;
use hyper::{Method, Request, StatusCode};

use crate::base::command::tell;
use crate::base::error::ErrorKind;
use crate::omega_site::cgi::{Page, Pairs, Site, error_page, read_form};

type Response = hyper::Response<Full<Bytes>>;
type Refusal = (StatusCode, String);

pub struct Service {
    pub site: Site,
    pub paths: Vec<String>,
    pub environment: Pairs,
    pub max_form: usize,
    pub timeout: Duration,
}

impl Service {
    pub async fn answer(
        self: Arc<Self>,
        request: Request<Incoming>,
        visitor: SocketAddr,
        local: SocketAddr,
    ) -> Response {
        let limit = self.timeout;
        let answer = tokio::time::timeout(limit, self.page(request, visitor, local)).await;
        answer.unwrap_or_else(|_| Err(too_slow(limit))).unwrap_or_else(refuse)
    }

    async fn page(
        self: Arc<Self>,
        request: Request<Incoming>,
        visitor: SocketAddr,
        local: SocketAddr,
    ) -> Result<Response, Refusal> {
        let (started, (head, body)) = (Instant::now(), request.into_parts());
        if !self.paths.iter().any(|path| path == head.uri.path()) {
            return Err((StatusCode::NOT_FOUND, "There is no such page".into()));
        }
        let form = match head.method {
            Method::GET | Method::HEAD => None,
            Method::POST => Some(self.form(body).await?),
            _ => return Err((StatusCode::METHOD_NOT_ALLOWED, "Use GET, HEAD or POST".into())),
        };
        let render = move || {
            // It may have timed out while it waited for a thread.
            if started.elapsed() >= self.timeout {
                return Err(too_slow(self.timeout));
            }
            let query = head.uri.query().unwrap_or_default().as_bytes();
            let parameters = read_form(form.as_deref().unwrap_or(query));
            response(self.site.respond(parameters, self.variables(&head, visitor, local)))
        };
        let rendered = tokio::task::spawn_blocking(render).await;
        rendered
            .map_err(|_| (StatusCode::INTERNAL_SERVER_ERROR, "The render was lost".to_owned()))?
    }

    async fn form(&self, body: Incoming) -> Result<Bytes, Refusal> {
        let limit = self.max_form;
        let too_long =
            || (StatusCode::PAYLOAD_TOO_LARGE, format!("The form is longer than {limit} bytes"));
        if body.size_hint().lower() > limit as u64 {
            return Err(too_long());
        }
        match Limited::new(body, limit).collect().await {
            Ok(form) => Ok(form.to_bytes()),
            Err(error) if error.is::<LengthLimitError>() => Err(too_long()),
            Err(error) => {
                Err((StatusCode::BAD_REQUEST, format!("Couldn't read the form: {error}")))
            }
        }
    }

    /// The variables of RFC 3875, and then the server's own, which take their place.
    fn variables(&self, head: &Parts, visitor: SocketAddr, local: SocketAddr) -> Pairs {
        let host = head.headers.get(header::HOST).map(HeaderValue::as_bytes);
        let host = host.and_then(|host| hyper::http::uri::Authority::try_from(host).ok());
        let known = [
            ("GATEWAY_INTERFACE", "CGI/1.1".into()),
            ("QUERY_STRING", head.uri.query().unwrap_or_default().into()),
            ("REMOTE_ADDR", visitor.ip().to_string()),
            ("REMOTE_PORT", visitor.port().to_string()),
            ("REQUEST_METHOD", head.method.to_string()),
            ("REQUEST_URI", head.uri.to_string()),
            ("SCRIPT_NAME", head.uri.path().into()),
            ("SERVER_NAME", host.map_or_else(|| local.ip().to_string(), |host| host.host().into())),
            ("SERVER_PORT", local.port().to_string()),
            ("SERVER_PROTOCOL", format!("{:?}", head.version)),
            ("SERVER_SOFTWARE", concat!("quintet/", env!("CARGO_PKG_VERSION")).into()),
        ];
        let known = known.into_iter().map(|(name, value)| (name.into(), value.into()));
        let headers = head.headers.keys().filter_map(|name| {
            let prefix = match name.as_str() {
                "authorization" | "proxy" | "proxy-authorization" => return None,
                // It could pass for a header that a proxy vouches for.
                name if name.contains('_') => return None,
                "content-length" | "content-type" => "",
                _ => "HTTP_",
            };
            let values: Vec<_> =
                head.headers.get_all(name).iter().map(HeaderValue::as_bytes).collect();
            let name = format!("{prefix}{}", name.as_str().to_ascii_uppercase().replace('-', "_"));
            Some((name.into(), values.join(&b", "[..])))
        });
        known.chain(headers).chain(self.environment.iter().cloned()).collect()
    }
}

fn too_slow(limit: Duration) -> Refusal {
    (StatusCode::SERVICE_UNAVAILABLE, format!("The request took over {} s", limit.as_secs()))
}

fn refuse((status, message): Refusal) -> Response {
    let mut response = Response::new(error_page(&message).into());
    *response.status_mut() = status;
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("text/html; charset=utf-8"));
    if status == StatusCode::METHOD_NOT_ALLOWED {
        headers.insert(header::ALLOW, HeaderValue::from_static("GET, HEAD, POST"));
    }
    response
}

fn response(page: Page) -> Result<Response, Refusal> {
    if let Some(error) = page.error {
        tell(&error);
        let is_missing = error.kind() == ErrorKind::Io;
        let status =
            if is_missing { StatusCode::NOT_FOUND } else { StatusCode::INTERNAL_SERVER_ERROR };
        return Err((status, error.message().into()));
    }
    let (mut response, mut status) = (Response::new(page.body.into()), None);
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
