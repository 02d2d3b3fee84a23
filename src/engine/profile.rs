//! What each line of a template costs.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

use quintet_vm::bytecode::instruction::Instruction;
use quintet_vm::bytecode::module::{Module, Source, Span};
use quintet_vm::text::utf8;
use quintet_vm::{Cost, Profiler, Program, Sample};

/// How many characters are shown of a line, and of a construct in a stack.
const LINE_WIDTH: usize = 120;
const CONSTRUCT_WIDTH: usize = 40;
/// Deeper calls count for the frame at this depth.
const MAX_STACK: usize = 64;

/// The cost of renders, gathered by [`Renderer::profile`](crate::Renderer::profile) or
/// [`Batch::profile`](crate::Batch::profile). Its `Display` form is the source, with each line's
/// steps, calls, arena bytes and output bytes.
///
/// ```
/// use quintet::{Dialect, Profile, Template};
///
/// let template = Template::compile(Dialect::Omega, "<ul>\n$foreach{$field{items},<li>$_}")?;
/// let profile = Profile::new();
/// let data = serde_json::json!({"items": ["a", "b"]});
/// template.renderer().profile(&profile).render(&data, &mut Vec::new())?;
/// assert!(profile.to_string().contains("2 | $foreach"));
/// # Ok::<(), quintet::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Profile(Mutex<Totals>);

#[derive(Debug, Default)]
struct Totals {
    renders: u64,
    /// By name, in the order in which they were met.
    files: Vec<File>,
    /// Steps by the constructs that led to them, joined by semicolons.
    stacks: BTreeMap<String, u64>,
}

#[derive(Debug)]
struct File {
    source: std::sync::Arc<Source>,
    /// Where each line starts, and what it costs.
    lines: Vec<(usize, Cost)>,
}

impl File {
    /// From 0.
    fn line_at(&self, offset: usize) -> usize {
        self.lines.partition_point(|&(start, _)| start <= offset) - 1
    }
}

impl Profile {
    /// A profile of no renders.
    pub fn new() -> Self {
        Self::default()
    }

    fn totals(&self) -> MutexGuard<'_, Totals> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The steps of each path of calls, a line each, in the form that flame graph tools read.
    pub fn folded_stacks(&self) -> String {
        self.totals().stacks.iter().map(|(stack, steps)| format!("{stack} {steps}\n")).collect()
    }

    pub(crate) fn add(&self, program: &Program, profiler: &Profiler) {
        let (module, mut totals) = (program.module(), self.totals());
        totals.renders += profiler.renders;
        let places: Vec<usize> =
            module.sources.iter().map(|source| totals.place_of(source)).collect();
        // For each sample, its depth and its stack.
        let mut stacks: Vec<(usize, String)> = Vec::new();
        for sample in &profiler.samples {
            let span = module.functions[sample.function.index()].sites[sample.at].span;
            let file = &mut totals.files[places[span.source as usize]];
            charge_lines(file, module, sample, span);
            let stack = match sample.caller.map(|caller| &stacks[caller]) {
                Some(deepest @ (MAX_STACK, _)) => deepest.clone(),
                Some((depth, outer)) => (depth + 1, format!("{outer};{}", frame(file, span))),
                None => (1, frame(file, span)),
            };
            *totals.stacks.entry(stack.1.clone()).or_default() += sample.cost.steps;
            stacks.push(stack);
        }
    }
}

impl Totals {
    fn place_of(&mut self, source: &std::sync::Arc<Source>) -> usize {
        self.files.iter().position(|file| file.source == *source).unwrap_or_else(|| {
            let starts = memchr::memchr_iter(b'\n', &source.text).map(|newline| newline + 1);
            let starts =
                std::iter::once(0).chain(starts.filter(|&start| start < source.text.len()));
            let lines = starts.map(|start| (start, Cost::default())).collect();
            self.files.push(File { source: source.clone(), lines });
            self.files.len() - 1
        })
    }
}

/// A literal's bytes count for the lines that they stand on; all else for the line where it starts.
fn charge_lines(file: &mut File, module: &Module, sample: &Sample, span: Span) {
    let (mut line, mut cost) = (file.line_at(span.start as usize), sample.cost);
    let mut output = std::mem::take(&mut cost.output);
    file.lines[line].1 += cost;
    if let Instruction::EmitLiteral { length, start } =
        module.functions[sample.function.index()].code[sample.at]
    {
        let times = output / u64::from(length.max(1));
        let mut written = &file.source.text[span.start as usize..];
        for piece in
            module.blob[start as usize..][..length.into()].split_inclusive(|&byte| byte == b'\n')
        {
            let Some(rest) = written
                .strip_prefix(piece)
                .filter(|rest| piece.ends_with(b"\n") && !rest.is_empty())
            else {
                break;
            };
            file.lines[line].1.output += times * piece.len() as u64;
            (output, written, line) = (output - times * piece.len() as u64, rest, line + 1);
        }
    }
    file.lines[line].1.output += output;
}

/// `FILE:LINE;construct`, so that a flame graph groups constructs by their line.
fn frame(file: &File, span: Span) -> String {
    let construct =
        shown(&file.source.text[span.start as usize..span.end as usize], CONSTRUCT_WIDTH);
    let (name, line) =
        (shown(file.source.name.as_bytes(), LINE_WIDTH), file.line_at(span.start as usize) + 1);
    // The brackets keep a number at the end from being read as a count.
    format!("{}:{line};[{}]", name.replace(';', ","), construct.replace(';', ","))
}

/// The start of a text on one line, with nothing that a terminal would act on.
fn shown(text: &[u8], width: usize) -> String {
    let text = text.trim_ascii_end();
    let (start, rest) = text.split_at(utf8::offset(text, width));
    String::from_utf8_lossy(start).replace(char::is_control, " ")
        + if rest.is_empty() { "" } else { "…" }
}

fn row(
    formatter: &mut fmt::Formatter,
    Cost { steps, calls, memory, output }: Cost,
    all_steps: u64,
) -> fmt::Result {
    let share = 100.0 * steps as f64 / all_steps.max(1) as f64;
    write!(formatter, "{steps:12} {share:5.1}% {calls:10} {memory:12} {output:12}")
}

impl fmt::Display for Profile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Totals { renders, files, .. } = &*self.totals();
        let mut total = Cost::default();
        files.iter().flat_map(|file| &file.lines).for_each(|&(_, cost)| total += cost);
        writeln!(
            formatter,
            "{:>12} {:>6} {:>10} {:>12} {:>12}",
            "steps", "", "calls", "arena bytes", "output bytes"
        )?;
        for File { source, lines } in files {
            writeln!(formatter, "{:58}{}", "", shown(source.name.as_bytes(), LINE_WIDTH))?;
            for (index, &(start, cost)) in lines.iter().enumerate() {
                match cost == Cost::default() {
                    true => write!(formatter, "{:56}", "")?,
                    false => row(formatter, cost, total.steps)?,
                }
                let end = lines.get(index + 1).map_or(source.text.len(), |&(next, _)| next);
                writeln!(
                    formatter,
                    " {:5} | {}",
                    index + 1,
                    shown(&source.text[start..end], LINE_WIDTH)
                )?;
            }
        }
        row(formatter, total, total.steps)?;
        let (plural, each) =
            (if *renders == 1 { "" } else { "s" }, total.steps as f64 / (*renders).max(1) as f64);
        writeln!(formatter, "  in {renders} render{plural}, {each:.1} steps each")
    }
}
