//! `quintet serve` while its databases are replaced in each way that keepers do that.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;

use crate::server::Server;
use crate::site::{Site, index, run, tool};

fn build(path: &Path, url: &str) {
    index(path, format!("id=1\nurl={url}\ntext=pear\n"));
}

#[test]
fn every_request_sees_the_database_that_its_name_leads_to_now() {
    let site = Site::without_databases();
    site.template("query", "$hitlist{$field{url}}$error");
    let (shard, next) = (site.path("shard"), site.path("next"));
    build(&shard, "first");
    let write = |name: &str, text: &str| fs::write(site.path("database").join(name), text).unwrap();
    write("stub", "# a comment\nauto ../shard\n");
    write("typed", &format!("glass {}", shard.display()));
    write("nested", "auto stub\n");
    fs::create_dir(site.path("database/folder")).unwrap();
    write("folder/XAPIANDB", "auto ../../shard\n");
    symlink(&shard, site.path("database/link")).unwrap();
    let server = Server::start(&site, &[]);
    let expect = |url: &str| {
        for name in ["stub", "typed", "nested", "folder", "link"] {
            assert_eq!(server.text(&format!("P=pear&DB={name}")), url, "{name}");
        }
    };
    expect("first");

    fs::remove_dir_all(&shard).unwrap();
    build(&shard, "rebuilt");
    expect("rebuilt");

    build(&site.path("source"), "compacted");
    run(Command::new(tool("xapian-compact")).arg(site.path("source")).arg(&next), b"");
    fs::rename(&shard, site.path("old")).unwrap();
    fs::rename(&next, &shard).unwrap();
    expect("compacted");

    build(&site.path("source"), "overwritten");
    run(Command::new(tool("xapian-compact")).arg(site.path("source")).arg(&next), b"");
    for file in next.read_dir().unwrap().map(Result::unwrap) {
        fs::write(shard.join(file.file_name()), fs::read(file.path()).unwrap()).unwrap();
    }
    expect("overwritten");

    fs::remove_dir_all(&shard).unwrap();
    assert_eq!(server.text("P=pear&DB=stub"), "Database 'stub' couldn't be opened");
    for url in ["linked", "swapped"] {
        build(&site.path(url), url);
        symlink(url, site.path("draft")).unwrap();
        fs::rename(site.path("draft"), &shard).unwrap();
        expect(url);
    }

    // Xapian reads a `glass` line only as a directory.
    write("typed", &format!("auto {}", shard.display()));
    for url in ["single", "another"] {
        build(&site.path("source"), url);
        let mut compact = Command::new(tool("xapian-compact"));
        run(compact.arg("--single-file").arg(site.path("source")).arg(site.path("draft")), b"");
        fs::rename(site.path("draft"), &shard).unwrap();
        expect(url);
    }
}

#[test]
fn a_stub_that_names_itself_is_a_database_that_does_not_open() {
    let site = Site::without_databases();
    site.template("query", "$error");
    fs::write(site.path("database/default"), "auto default\nauto default\n").unwrap();
    assert_eq!(site.page(""), "Database 'default' couldn't be opened");
}
