//! The manual's recipes for nginx, systemd and `dpkg-divert`, as they stand there.

use std::fs;
use std::net::TcpStream;
use std::process::Command;

use crate::server::{Server, begin, finish};
use crate::site::{CGI, OMEGA, QUINTET, Running, Site, free_port, run, wait_until};

/// The block of code in the manual that holds this text.
fn recipe(mark: &str) -> &'static str {
    let blocks = include_str!("../../docs/omega-sites.md").split("```").skip(1).step_by(2);
    blocks
        .filter_map(|block| Some(block.split_once('\n')?.1))
        .find(|code| code.contains(mark))
        .expect(mark)
}

#[test]
fn the_service_runs_behind_nginx() {
    let site = Site::new();
    site.template("query", "$cgi{P} $env{REMOTE_ADDR} $env{SERVER_NAME} $env{SCRIPT_NAME} $dbsize");
    let unit = recipe("[Service]")
        .replace("/usr/local/bin/quintet", QUINTET)
        .replace("/etc/omega.conf", site.path("omega.conf").to_str().unwrap())
        .replace("/var/log/xapian-omega", site.path("log").to_str().unwrap());
    fs::write(site.path("quintet.service"), &unit).unwrap();
    let verified = Command::new("systemd-analyze")
        .arg("verify")
        .arg(site.path("quintet.service"))
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&verified.stderr);
    assert!(verified.status.success() && !said.contains("quintet.service"), "{said}");

    let unit = unit.replace("\\\n", " ");
    let start =
        unit.lines().find_map(|line| line.strip_prefix(&format!("ExecStart={QUINTET} serve")));
    let server = Server::start(&site, &Vec::from_iter(start.unwrap().split_whitespace()));
    let address = format!("127.0.0.1:{}", free_port());
    let locations = recipe("proxy_pass").replace("127.0.0.1:8080", &server.address);
    let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|kind| format!("{kind}_temp_path {kind};"));
    let config = format!(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}
         http {{ access_log off; {} server {{ listen {address}; {locations} }} }}",
        temporary.concat()
    );
    fs::write(site.path("nginx.conf"), config).unwrap();
    let mut nginx = Command::new("/usr/sbin/nginx");
    let _nginx =
        Running(nginx.args(["-c", "nginx.conf", "-p"]).arg(site.path("")).spawn().unwrap());
    wait_until(|| TcpStream::connect(&address).is_ok());
    let get = |line: &[u8]| {
        finish(begin(&address, line, "Host: search.example\r\nX-Forwarded-For: 192.0.2.1\r\n", ""))
    };
    let page = get(b"GET /cgi-bin/omega/omega?P=\"caf\xE9\"");
    assert_eq!(page.body, b"\"caf\xE9\" 127.0.0.1 search.example /cgi-bin/omega/omega 150");
    assert!(get(b"GET /images/xapian-omega/next.png").body.starts_with(b"\x89PNG"));
    assert!(fs::read_to_string(site.path("log/access.log")).unwrap().contains("P=\\x22caf"));
}

#[test]
fn the_cgi_is_diverted_and_put_back() {
    let site = Site::new();
    let root = site.path("root");
    let installed = root.join(&OMEGA[1..]);
    fs::create_dir_all(installed.parent().unwrap()).unwrap();
    fs::create_dir_all(root.join("var/lib/dpkg/updates")).unwrap();
    fs::create_dir_all(root.join("usr/lib/xapian-omega")).unwrap();
    fs::write(root.join("var/lib/dpkg/status"), "").unwrap();
    fs::copy(OMEGA, &installed).unwrap();
    let follow = |mark: &str| {
        for line in recipe(mark).replace("\\\n", " ").lines() {
            let line = line.strip_prefix("sudo ").unwrap();
            let line = match line.strip_prefix("dpkg-divert") {
                Some(rest) => format!("dpkg-divert --root {} {rest}", root.display()),
                None => line
                    .replace(OMEGA, installed.to_str().unwrap())
                    .replace("target/release/quintet-omega", CGI),
            };
            run(Command::new("sh").args(["-c", &line]), b"");
        }
        String::from_utf8(run(Command::new(&installed).arg("--version"), b"")).unwrap()
    };
    assert!(follow("--add").starts_with("quintet-omega"));
    assert!(follow("--remove").starts_with("omega - xapian-omega"));
}
