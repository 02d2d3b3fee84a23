//! One request: where it goes, and how long it may take.

use std::sync::Arc;
use std::time::{Duration, Instant};

use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{self, HeaderValue};
use hyper::{Method, Request, StatusCode};
use ipnet::IpNet;

use super::access_log::AccessLog;
use super::reply::{self, Refusal, Response, not_found, refuse};
use super::static_files::{self, Mount};
use super::visit::{Ends, Visit};
use crate::omega_site::cgi::{Pairs, Site, read_form};

pub struct Service {
    pub site: Site,
    pub paths: Vec<String>,
    pub mounts: Vec<Mount>,
    pub proxies: Vec<IpNet>,
    pub access_log: Option<AccessLog>,
    pub environment: Pairs,
    pub max_form: usize,
    pub timeout: Duration,
}

impl Service {
    pub async fn answer(self: Arc<Self>, request: Request<Incoming>, ends: Ends) -> Response {
        let (head, body) = request.into_parts();
        let visit = Arc::new(Visit::new(head, ends, &self.proxies));
        let answer = tokio::time::timeout(self.timeout, self.route(&visit, body)).await;
        let mut response = answer.unwrap_or_else(|_| Err(self.too_slow())).unwrap_or_else(refuse);
        // The reader that escapes targets cannot tell where such a body ends.
        if visit.head.headers.contains_key(header::TRANSFER_ENCODING) {
            response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
        }
        if let Some(log) = &self.access_log {
            log.add(&visit, response.status(), response.body().length());
        }
        response
    }

    async fn route(
        self: &Arc<Self>,
        visit: &Arc<Visit>,
        body: Incoming,
    ) -> Result<Response, Refusal> {
        let is_posted = match visit.head.method {
            Method::GET | Method::HEAD => false,
            Method::POST => true,
            _ => return Err((StatusCode::METHOD_NOT_ALLOWED, "Use GET, HEAD or POST".into())),
        };
        let Some(script_length) = self.script_length(&visit.path) else {
            let file = static_files::locate(&self.mounts, &visit.path).filter(|_| !is_posted);
            return static_files::respond(file.ok_or_else(not_found)?, visit);
        };
        let started = Instant::now();
        let form = if is_posted { Some(self.form(body).await?) } else { None };
        let (service, visit) = (self.clone(), visit.clone());
        let render = move || {
            // It may have timed out while it waited for a thread.
            if started.elapsed() >= service.timeout {
                return Err(service.too_slow());
            }
            let parameters = read_form(form.as_deref().unwrap_or(&visit.query()));
            let mut variables = visit.variables(script_length);
            // The server's own come last, and so take the place of the request's.
            variables.extend_from_slice(&service.environment);
            reply::from_page(service.site.respond(parameters, variables))
        };
        let rendered = tokio::task::spawn_blocking(render).await;
        rendered
            .map_err(|_| (StatusCode::INTERNAL_SERVER_ERROR, "The render was lost".to_owned()))?
    }

    /// How much of a path is the longest `--path` that it starts with. The rest is `PATH_INFO`,
    /// which one that ends in a slash does not take, or else `/` would be every page.
    fn script_length(&self, path: &[u8]) -> Option<usize> {
        let matches = |script: &&String| match path.strip_prefix(script.as_bytes()) {
            Some([]) => true,
            Some([b'/', ..]) => !script.ends_with('/'),
            _ => false,
        };
        self.paths.iter().filter(matches).map(String::len).max()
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

    fn too_slow(&self) -> Refusal {
        let seconds = self.timeout.as_secs();
        (StatusCode::SERVICE_UNAVAILABLE, format!("The request took over {seconds} s"))
    }
}
