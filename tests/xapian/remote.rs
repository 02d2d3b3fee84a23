//! Databases that another process serves, through a pipe or on loopback.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::server::Server;
use crate::site::{QUINTET, Running, Site, database, free_port, index, run, tool};

const ROW: &str = "$id $field{url} $terms $url{$value{1}} $snippet{$field{sample},40};";

/// A site with the notes as `local`, `piped` and `tcp`, and the server of the last.
fn site() -> (Site, Running) {
    let (site, notes, port) = (Site::without_databases(), database("notes"), free_port());
    let mut tcpsrv = Command::new(tool("xapian-tcpsrv"));
    tcpsrv.args(["--interface", "127.0.0.1", "--port", &port.to_string()]).arg(&notes);
    let mut server = Running(tcpsrv.stdout(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(server.0.stdout.take().unwrap()).lines().map_while(Result::ok);
    assert!(lines.any(|line| line.starts_with("Listening")));
    std::thread::spawn(move || lines.count());
    for (name, line) in [
        ("local", format!("auto {}", notes.display())),
        ("piped", format!("remote :{} {}", tool("xapian-progsrv").display(), notes.display())),
        ("tcp", format!("remote 127.0.0.1:{port}")),
    ] {
        fs::write(site.path("database").join(name), line + "\n").unwrap();
    }
    (site, server)
}

#[test]
fn they_are_searched() {
    let (site, _tcpsrv) = site();
    site.template("query", &format!("$msize $hitlist{{{ROW}}} $topterms{{3}} [$error]"));
    let server = Server::start(&site, &[]);
    for request in ["P=copper+OR+meadow", "P=river&SORT=2&COLLAPSE=1", "B=Kt1&N=Kt5", "MORELIKE=4"]
    {
        for names in ["piped", "tcp", "local/tcp"] {
            let request = format!("{request}&DB={names}");
            let page = site.page(&request);
            assert!(page.contains("/n/") && page.ends_with("[]"), "{request}: {page}");
            assert_eq!(server.text(&request), page);
            #[cfg(not(xapian_2))]
            assert_eq!(
                site.get(crate::site::OMEGA, &request),
                site.get(crate::site::CGI, &request)
            );
        }
    }
}

#[test]
fn a_batch_renders_their_documents() {
    let (site, _tcpsrv) = site();
    let batch = |names: [&str; 2], flags: &[&str]| {
        let mut command = Command::new(QUINTET);
        command.args(["batch", "-d", "omega", "-e", ROW]).args(flags);
        names.iter().for_each(|name| _ = command.arg("--db").arg(site.path("database").join(name)));
        String::from_utf8(run(&mut command, b"")).unwrap()
    };
    for flags in [&[][..], &["--query", "copper"]] {
        let local = batch(["local", "local"], flags);
        assert!(local.matches("/n/").count() > 10);
        assert_eq!(batch(["piped", "tcp"], flags), local);
        assert_eq!(batch(["local", "tcp"], flags), local);
    }
}

#[test]
fn the_server_sees_one_replaced() {
    let site = Site::without_databases();
    site.template("query", "$field{url,1}");
    let line =
        format!("remote :{} {}", tool("xapian-progsrv").display(), site.path("far").display());
    fs::write(site.path("database/default"), line).unwrap();
    let server = Server::start(&site, &[]);
    for url in ["old", "new"] {
        index(&site.path("far"), format!("id=1\nurl={url}\n"));
        assert_eq!(server.text(""), url);
        fs::remove_dir_all(site.path("far")).unwrap();
    }
}
