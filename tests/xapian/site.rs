//! A site in a temporary directory, with Omega's own templates and databases of made-up pages.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::Write as _;
use std::net::TcpListener;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, UNIX_EPOCH};

use fastrand::Rng;

pub const OMEGA: &str = "/usr/lib/cgi-bin/omega/omega";
pub const CGI: &str = env!("CARGO_BIN_EXE_quintet-omega");
pub const QUINTET: &str = env!("CARGO_BIN_EXE_quintet");
const STOCK_TEMPLATES: &str = "/usr/share/xapian-omega/templates";

pub const WORDS: &str = "river rivers garden gardening gardens stone bridge bridges market running \
    runs harbour winter the of and lantern orchard café naïve Zürich 42 1999 maps mapping copper \
    meadow generously generation thunder village chevaux cheval continuellement häuser AT&T C++";

const INDEX_SCRIPT: &str = "id: field boolean=Q unique=Q\nurl: field\ntitle: field index=S index\n\
    text: spell index field=sample\nauthor: field index=A\ncolour: field boolean=XCOLOUR value=1\n\
    tag: field=keywords boolean=K\nsize: field valuenumeric=2\nday: field value=3 date=yyyymmdd\n";

pub struct Site(tempfile::TempDir);

/// The databases `default` (150 pages), `notes` (90 records) and `both`, a stub for the two.
static DATABASES: LazyLock<PathBuf> = LazyLock::new(|| {
    let top = Path::new(env!("CARGO_TARGET_TMPDIR")).join("xapian");
    fs::remove_dir_all(&top).ok();
    let (pages, data, mut rng) = (top.join("pages"), top.join("data"), Rng::with_seed(7));
    [&pages, &data].iter().for_each(|directory| fs::create_dir_all(directory).unwrap());
    for number in 0..150 {
        let (title, body) = (sentence(&mut rng, 3), sentence(&mut rng, 5 + number));
        let (name, text) = match number % 5 {
            0 => (format!("note {number}.txt"), body),
            _ => (
                format!("page{number}.html"),
                format!("<meta charset=utf-8><title>{title}</title><p>{body} &lt;{number}&gt;"),
            ),
        };
        let mut file = File::create(pages.join(name)).unwrap();
        file.write_all(text.as_bytes()).unwrap();
        let time = Duration::from_secs(rng.u64(1_500_000_000..1_600_000_000));
        file.set_modified(UNIX_EPOCH + time).unwrap();
    }
    let mut omindex = Command::new("omindex");
    omindex.args(["--spelling", "--url", "/", "--db"]).arg(data.join("default")).arg(&pages);
    run(&mut omindex, b"");
    let mut records = String::from("id=blank\ncolour=red\n\n");
    for id in 1..90 {
        let (title, text) = (sentence(&mut rng, 2), sentence(&mut rng, 60));
        let (colour, size) = (["red", "green", "blue"][id % 3], rng.u32(..9000));
        let day = format!("{}{:02}{:02}", rng.u32(2017..2021), rng.u32(1..13), rng.u32(1..29));
        let (author, tag, other) = (["Ann", "Bo"][id % 2], id % 4, 4 + id % 3);
        writeln!(records, "id={id}\nurl=/n/{id}\ntitle={title}\ntext={text}\nauthor={author}")
            .unwrap();
        writeln!(records, "colour={colour}\ntag=t{tag}\ntag=t{other}\nsize={size}\nday={day}\n")
            .unwrap();
    }
    index(&data.join("notes"), &records);
    fs::write(data.join("both"), "auto default\nauto notes\n").unwrap();
    data
});

fn sentence(rng: &mut Rng, length: usize) -> String {
    let words: Vec<_> = WORDS.split(' ').collect();
    let mut word = || {
        let common = rng.usize(1..=words.len());
        format!("{}{}", words[rng.usize(..common)], if rng.u8(..9) == 0 { "." } else { "" })
    };
    (0..length).map(|_| word()).collect::<Vec<_>>().join(" ")
}

pub fn database(name: &str) -> PathBuf {
    DATABASES.join(name)
}

/// Adds records to a database, and commits them.
pub fn index(database: &Path, records: impl AsRef<[u8]>) {
    let script = tempfile::NamedTempFile::new().unwrap();
    fs::write(&script, INDEX_SCRIPT).unwrap();
    run(Command::new("scriptindex").arg(database).arg(script.path()), records.as_ref());
}

/// The output of a command that must succeed.
pub fn run(command: &mut Command, input: &[u8]) -> Vec<u8> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    // A program may refuse its input before it has read all of it.
    child.stdin.take().unwrap().write_all(input).ok();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{command:?}: {output:?}");
    output.stdout
}

/// One of the programs that come with the Xapian that is linked.
pub fn tool(name: &str) -> PathBuf {
    Path::new(option_env!("XAPIAN_CONFIG").unwrap_or("xapian-config")).with_file_name(name)
}

/// A command that may open only so many files.
pub fn with_descriptors(count: u32, program: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("ulimit -n {count} && exec \"$@\""), "sh", program]);
    shell
}

/// A process that is stopped when the test ends.
pub struct Running(pub Child);

impl Running {
    pub fn signal(&self, name: &str) {
        run(Command::new("sh").arg("-c").arg(format!("kill -{name} {}", self.0.id())), b"");
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

/// Waits for something that another process is about to do.
pub fn wait_until(mut is_done: impl FnMut() -> bool) {
    for _ in 0..3000 {
        if is_done() {
            return;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    panic!("it has not happened in 30 seconds");
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

impl Site {
    /// A site on the shared databases, which must not be changed.
    pub fn new() -> Self {
        let site = Self::without_databases();
        site.configure(&format!("database_dir {}", DATABASES.display()));
        site
    }

    pub fn without_databases() -> Self {
        let site = Self(tempfile::tempdir().unwrap());
        for name in ["database", "template", "log", "cdb"] {
            fs::create_dir_all(site.path(name)).unwrap();
            site.configure(&format!("{name}_dir {}", site.path(name).display()));
        }
        // As Debian lays them out: each is an absolute link to another directory.
        run(Command::new("cp").arg("-rL").arg(STOCK_TEMPLATES).arg(site.path("share")), b"");
        for entry in site.path("share").read_dir().unwrap().map(Result::unwrap) {
            symlink(entry.path(), site.path("template").join(entry.file_name())).unwrap();
        }
        site
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn configure(&self, line: &str) {
        let file = File::options().append(true).create(true).open(self.path("omega.conf"));
        writeln!(file.unwrap(), "{line}").unwrap();
    }

    pub fn template(&self, name: &str, text: &str) {
        fs::write(self.path("template").join(name), text).unwrap();
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env_clear().env("OMEGA_CONFIG_FILE", self.path("omega.conf"));
        command.env("SCRIPT_NAME", "/cgi-bin/omega").env("TMPDIR", self.0.path());
        command
    }

    /// The headers and the page for a GET request.
    pub fn get(&self, program: &str, query: &str) -> Vec<u8> {
        run(self.command(program).env("REQUEST_METHOD", "GET").env("QUERY_STRING", query), b"")
    }

    /// Our page for a GET request.
    pub fn page(&self, query: &str) -> String {
        String::from_utf8(self.get(CGI, query)).unwrap().split_once("\n\n").unwrap().1.into()
    }
}

/// A page in ASCII, less the time of its search and the program's version.
pub fn comparable(page: &[u8]) -> String {
    let mut page = page.escape_ascii().to_string();
    for (start, end) in
        [("Search took ", " seconds"), ("xapian-omega 1.", "<"), ("quintet 0.", "<")]
    {
        if let Some(from) = page.find(start) {
            page.replace_range(from..from + page[from..].find(end).unwrap(), "");
        }
    }
    page
}
