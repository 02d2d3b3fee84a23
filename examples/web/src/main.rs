//! Serves a search page. Edit a file in `templates/` while it runs, and reload the page.

use std::error::Error;
use std::sync::Arc;

use axum::Router;
use axum::extract::{Query, State};
use axum::http::StatusCode;
use axum::response::Html;
use axum::routing::get;
use quintet::{Compiler, Dialect, Host, TemplateSet};
use serde::{Deserialize, Serialize};

const BOATS: [&str; 3] = ["Gull", "Gull & Tern", "Petrel"];

#[derive(Deserialize)]
struct Search {
    #[serde(default)]
    q: String,
}

#[derive(Serialize)]
struct Page<'p> {
    query: &'p str,
    boats: Vec<&'p str>,
}

async fn search(
    State(templates): State<Arc<TemplateSet>>,
    Query(Search { q }): Query<Search>,
) -> Result<Html<String>, StatusCode> {
    let is_match = |boat: &&str| boat.to_lowercase().contains(&q.to_lowercase());
    let page = Page { query: &q, boats: BOATS.into_iter().filter(is_match).collect() };
    templates.render("search.omega", &page).map(Html).map_err(|error| {
        // The diagnostic quotes the template, so it goes to the log and not to the visitor.
        eprintln!("{error}");
        StatusCode::INTERNAL_SERVER_ERROR
    })
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let host = Host::new().global("site", "Harbour")?.pure_function(
        "plural",
        |count: u64, word: String| {
            Ok(format!("{count} {word}{}", if count == 1 { "" } else { "s" }))
        },
    );
    let compiler = Compiler::new(Dialect::Omega).host(host);
    let templates =
        TemplateSet::from_directory(compiler, "templates")?.reload(cfg!(debug_assertions));

    let address = std::env::args().nth(1).unwrap_or("127.0.0.1:3000".into());
    let listener = tokio::net::TcpListener::bind(address).await?;
    println!("http://{}/", listener.local_addr()?);
    let routes = Router::new().route("/", get(search)).with_state(Arc::new(templates));
    Ok(axum::serve(listener, routes).await?)
}
