//! Paths: keys joined by dots, which lead to a value inside a record.
//!
//! A key may hold dots itself, so a path is never split ahead of time. The paths are sorted
//! instead, and those that go on through any key are then neighbours.

use std::cmp::Ordering;
use std::ops::Range;

/// A field, and the path that supplies it.
pub(crate) struct Target {
    pub path: Box<[u8]>,
    /// None for a name that the template can only reach by computing it.
    pub slot: Option<usize>,
    /// The field's name, if that is not the path.
    pub alias: Option<Box<[u8]>>,
}

impl Target {
    pub fn name(&self) -> &[u8] {
        self.alias.as_ref().unwrap_or(&self.path)
    }
}

#[derive(Default)]
pub(crate) struct Paths {
    /// In the order of their paths.
    pub targets: Vec<Target>,
}

/// The targets that lie inside one value.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub targets: Range<usize>,
    /// How many bytes of their paths lead to that value.
    pub taken: usize,
}

/// Where a key leads.
#[derive(Clone, Default)]
pub(super) struct Step {
    /// The targets that are its value.
    pub ends: Range<usize>,
    pub onward: Node,
}

impl Paths {
    pub fn new(mut targets: Vec<Target>) -> Self {
        targets.sort_by(|one, other| one.path.cmp(&other.path));
        Self { targets }
    }

    pub(super) fn root(&self) -> Node {
        Node { targets: 0..self.targets.len(), taken: 0 }
    }

    pub(super) fn step(&self, node: &Node, key: &[u8]) -> Step {
        let targets = &self.targets[node.targets.clone()];
        let equal = |order: &dyn Fn(&[u8]) -> Ordering| {
            let start = targets.partition_point(|it| order(&it.path[node.taken..]).is_lt());
            let end = targets.partition_point(|it| order(&it.path[node.taken..]).is_le());
            node.targets.start + start..node.targets.start + end
        };
        let ends = equal(&|rest| rest.cmp(key));
        let onward = equal(&|rest| {
            let (head, tail) = rest.split_at(key.len().min(rest.len()));
            head.cmp(key).then_with(|| tail.first().cmp(&Some(&b'.')))
        });
        Step { ends, onward: Node { targets: onward, taken: node.taken + key.len() + 1 } }
    }
}

/// What is left of a path. None once it has arrived.
pub(super) type Rest<'p> = Option<&'p [u8]>;

/// The rest of a path that starts with `key`.
pub(crate) fn after_key<'p>(path: &'p [u8], key: &[u8]) -> Option<Rest<'p>> {
    match path.strip_prefix(key)? {
        [] => Some(None),
        [b'.', rest @ ..] => Some(Some(rest)),
        _ => None,
    }
}

/// The index that a path starts with, and its rest.
pub(crate) fn after_index(path: &[u8]) -> Option<(usize, Rest<'_>)> {
    let digits = &path[..path.iter().take_while(|byte| byte.is_ascii_digit()).count()];
    let rest = after_key(path, digits).filter(|_| !digits.is_empty())?;
    Some((str::from_utf8(digits).ok()?.parse().unwrap_or(usize::MAX), rest))
}

/// Each key that a path may start with and the rest after it, the longest key first.
pub(crate) fn first_keys(path: &[u8]) -> impl Iterator<Item = (&[u8], Rest<'_>)> {
    /// A key with more dots than this is found only as a whole path.
    const MAX_DOTS: usize = 64;
    let searched = memchr::memchr_iter(b'.', path).nth(MAX_DOTS).unwrap_or(path.len());
    let dots = memchr::memrchr_iter(b'.', &path[..searched]);
    [(path, None)].into_iter().chain(dots.map(|dot| (&path[..dot], Some(&path[dot + 1..]))))
}
