//! The macros that read files. A file that the host refuses counts as missing.

use super::conditions::pick;
use super::lists::write_sorted;
use super::{Optional, image};
use crate::cost;
use crate::host::File;
use crate::text::blank::{is_blank, trim};
use crate::{ArenaVec, Cx, Outcome, Value, builtins};

builtins!(
    /// `then` if there is a file or a directory called `name`, else `otherwise`.
    #[builtin(IFFILE, "iffile", Reads, flow = PassesFrom(then), refuses = Nothing, needs = Nothing,
        probe = Branches(then), example = "%[iffile:files/hours.txt:found:missing]" => "found")]
    fn iffile<'a>(
        cx: &mut Cx<'a>,
        name: &'a [u8],
        then: &'a [u8],
        otherwise: Optional<'a>,
    ) -> Outcome<&'a [u8]> {
        let name = trim(name);
        let exists = !name.is_empty() && cx.files(name)?.is_ok_and(|files| files.exists(name));
        Ok(pick(exists, Some(then), otherwise))
    }

    /// A file's size in bytes, or nothing if there is no such file.
    #[builtin(FILESIZE, "filesize", Reads, flow = Clean, always = Inert, refuses = Nothing,
        needs = Nothing, example = "%[filesize:files/hours.txt]" => "10")]
    fn filesize<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<()> {
        open(cx, name)?.map_or(Ok(()), |file| cx.write_int(file.size() as i64))
    }

    /// A file's contents, or nothing if there is no such file.
    #[builtin(READFILE, "readfile", Reads, flow = Clean, refuses = Nothing, needs = Nothing,
        example = "%[readfile:files/hours.txt]" => "Open daily")]
    fn readfile<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<&'a [u8]> {
        match trim(name) {
            [] => Ok(b""),
            name => Ok(cx.read_file(name)?.unwrap_or_default()),
        }
    }

    /// A directory's names, sorted. Flags `h` and `u` add those that start with `.` and `_`;
    /// `H` and `U` give only those.
    #[builtin(DIR, "dir", Reads, flow = Clean, refuses = Nothing, needs = Nothing,
        example = "%[dir:files]" => "countries.cdb dot.gif hours.txt")]
    fn dir<'a>(cx: &mut Cx<'a>, name: &'a [u8], flags: Optional<'a>) -> Outcome<()> {
        let name = trim(name);
        if name.is_empty() {
            return Ok(());
        }
        let names = cx.files(name)?.and_then(|files| files.list(name)).unwrap_or_default();
        cx.charge(cost::thalassa::DIRECTORY_ENTRY * names.len())?;
        let (is_wanted, mut listed) = (filter(flags.unwrap_or_default()), ArenaVec::new());
        for name in names.iter().filter(|name| is_wanted(name)) {
            let name = &*cx.copy(name)?;
            listed.push(cx, name)?;
        }
        write_sorted(cx, &mut listed, b" ")
    }

    /// The `width` and `height` attributes for a PNG, JPEG or GIF file, or nothing.
    #[builtin(IMGDIM, "imgdim", Reads, flow = Clean, always = Inert, refuses = Nothing,
        needs = Nothing,
        example = "<img %[imgdim:files/dot.gif]>" => r#"<img width="1" height="1">"#)]
    fn imgdim<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<()> {
        let Some(file) = open(cx, name)? else { return Ok(()) };
        let Some([width, height]) = image::dimensions(cx, &*file)? else { return Ok(()) };
        let text = |text: &'static str| Value::text(text.as_bytes());
        [text("width=\""), Value::int(width), text("\" height=\""), Value::int(height), text("\"")]
            .into_iter()
            .try_for_each(|part| cx.show(part))
    }
);

fn open(cx: &mut Cx, name: &[u8]) -> Outcome<Option<Box<dyn File>>> {
    match trim(name) {
        [] => Ok(None),
        name => Ok(cx.open_file(name)?.ok()),
    }
}

/// Which names `dir` lists under these flags.
fn filter(flags: &[u8]) -> impl Fn(&[u8]) -> bool {
    let has = |flag| flags.contains(&flag);
    let (dotted, underscored, others) = match (has(b'H'), has(b'U')) {
        (true, _) => (true, false, false),
        (_, true) => (false, true, false),
        _ => (has(b'h'), has(b'u'), true),
    };
    move |name| match name {
        b"." | b".." => false,
        _ if name.iter().copied().any(is_blank) => false,
        [b'.', ..] => dotted,
        [b'_', ..] => underscored,
        _ => others,
    }
}
