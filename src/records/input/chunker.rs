//! Reading the inputs in order, a chunk at a time.

use std::collections::VecDeque;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::chunks::{CHUNK_BYTES, Chunk, Source};
use super::formats::{marked_format, starts_compressed};
use super::opening::open;
use super::partition::Partition;
use super::{Input, InputFormat, Origin, Settings, directory};
use crate::base::error::Result;
use crate::records::ahead::{self, JOINED_BYTES, Lane, Part, lanes_for};
use crate::records::guard::guarded;
use crate::records::survey::Survey;
use crate::records::wanted::Wanted;

/// A smaller file of any format is read ahead, since opening it is much of the work.
const TINY_FILE_BYTES: u64 = 128 << 10;
/// Opening a file takes as long as reading this many bytes of one.
const OPENING_BYTES: u64 = 16 << 10;
/// A larger Parquet or Arrow file is worth more threads than one, which it starts itself.
const SMALL_FILE_BYTES: u64 = 8 << 20;

pub(crate) struct Chunker<'r> {
    inputs: std::vec::IntoIter<Input<'r>>,
    /// The rest of a directory's files, and how to read them.
    listed: (std::vec::IntoIter<PathBuf>, Settings),
    /// An input that has been looked at, to see if it is small too.
    held: Option<Result<Input<'r>>>,
    /// The input whose turn it is, and those after it. All but the last have a lane.
    started: VecDeque<Result<Started<'r>>>,
    lanes: usize,
    spare: Arc<Spare>,
    chunks: u64,
    wanted: Arc<Wanted>,
    survey: Arc<Survey>,
}

/// Buffers on their way back to the threads that read ahead.
#[derive(Default)]
struct Spare(Mutex<Vec<Vec<u8>>>);

impl Spare {
    /// More come back than are taken if files that are read in turn stand among the others.
    const MOST: usize = 64;

    fn take(&self) -> Vec<u8> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default()
    }

    fn keep(&self, buffer: Vec<u8>) {
        if buffer.len() >= CHUNK_BYTES {
            let mut buffers = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            buffers.push(buffer);
            buffers.truncate(Self::MOST);
        }
    }
}

enum Started<'r> {
    InTurn(Box<Reading<'r>>),
    /// Each chunk comes with whether it has records. One that has none has warnings.
    Ahead(Lane<(Chunk, bool)>),
}

/// One input, from its start to its end.
struct Reading<'r> {
    unopened: Option<Input<'r>>,
    source: Option<Box<dyn Source + 'r>>,
    file: Arc<str>,
    selected: Option<Arc<str>>,
    partition: Option<Arc<Partition>>,
    wanted: Arc<Wanted>,
    survey: Arc<Survey>,
}

impl Reading<'_> {
    fn fill(&mut self, chunk: &mut Chunk) -> Result<bool> {
        (chunk.layout, chunk.length, chunk.lines_before) = Default::default();
        chunk.starts_file = self.unopened.is_some();
        if let Some(input) = self.unopened.take() {
            if let Origin::File(path) = &input.origin {
                let partition = Partition::of(path, &self.wanted, input.settings.text_cells)?;
                self.partition = partition.map(Arc::new);
            }
            self.source = Some(open(input, &self.wanted)?);
        }
        chunk.record_limit = self.wanted.record_limit;
        chunk.survey = Some(self.survey.clone());
        chunk.file = self.file.clone();
        chunk.selected = self.selected.clone();
        chunk.partition = self.partition.clone();
        let goes_on = self.source.as_mut().map_or(Ok(false), |source| source.fill(chunk))?;
        for slot in self.partition.iter().flat_map(|partition| partition.slots()) {
            chunk.warnings.retain(|warning| warning.missing != Some(slot));
        }
        Ok(goes_on)
    }
}

/// The size of an input, if it is a file that is worth reading ahead.
fn size_ahead(input: &Input) -> Option<u64> {
    let Origin::File(path) = &input.origin else { return None };
    let size = path.metadata().ok().filter(|file| file.is_file())?.len();
    (size < TINY_FILE_BYTES || is_packed(path, size)).then_some(size)
}

/// Whether a file takes work to unpack that only one thread can do.
fn is_packed(path: &Path, size: u64) -> bool {
    let mut head = [0; 8];
    File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
        && match marked_format(&head) {
            Some(InputFormat::Parquet | InputFormat::Arrow) => size <= SMALL_FILE_BYTES,
            _ => starts_compressed(&head),
        }
}

impl<'r> Chunker<'r> {
    pub fn new(mut inputs: Vec<Input<'r>>, wanted: Arc<Wanted>, threads: usize) -> Self {
        inputs.iter_mut().for_each(|input| input.settings.threads = threads);
        Self {
            inputs: inputs.into_iter(),
            listed: Default::default(),
            held: None,
            started: VecDeque::new(),
            lanes: lanes_for(threads),
            spare: Arc::default(),
            chunks: 0,
            survey: Arc::new(Survey::new(wanted.clone())),
            wanted,
        }
    }

    /// It has the last warnings, once every chunk has been walked.
    pub fn survey(&self) -> Arc<Survey> {
        self.survey.clone()
    }

    /// Gives `chunk` the next records, which it has yet to [load](Chunk::load). False at the end.
    pub fn fill(&mut self, chunk: &mut Chunk) -> Result<bool> {
        loop {
            self.start_inputs();
            let Some(started) = self.started.pop_front() else { return Ok(false) };
            let mut started = started?;
            let goes_on = match &mut started {
                Started::InTurn(reading) => reading.fill(chunk)?,
                Started::Ahead(lane) => self.take(lane, chunk)?,
            };
            if goes_on {
                self.started.push_front(Ok(started));
                chunk.serial = self.chunks;
                self.chunks += 1;
                return Ok(true);
            }
        }
    }

    /// Gives `chunk` a lane's next records, and any warnings before them.
    fn take(&self, lane: &mut Lane<(Chunk, bool)>, chunk: &mut Chunk) -> Result<bool> {
        while let Some((mut next, has_records)) = lane.next()? {
            next.warnings.splice(..0, chunk.warnings.drain(..));
            self.spare.keep(std::mem::replace(chunk, next).buffer);
            if has_records {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Looks no further than the first input that must wait for its turn, such as a pipe.
    fn start_inputs(&mut self) {
        while self.started.len() < self.lanes.max(1)
            && self.started.back().is_none_or(|last| matches!(last, Ok(Started::Ahead(_))))
            && let Some(input) = self.next_input()
        {
            let started = input.map(|input| self.start(input));
            self.started.push_back(started);
        }
    }

    fn start(&mut self, input: Input<'r>) -> Started<'r> {
        let size = if self.lanes > 0 { size_ahead(&input) } else { None };
        let Some(size) = size else { return Started::InTurn(self.reading(input).into()) };
        // A small file shares its thread with the small ones that follow it.
        let (name, mut bytes) = (input.name().into(), size + OPENING_BYTES);
        let mut parts = VecDeque::from([self.part(input)]);
        while bytes < JOINED_BYTES
            && let Some(next) = self.next_input()
        {
            match (next.as_ref().ok().and_then(size_ahead), next) {
                (Some(size @ ..JOINED_BYTES), Ok(next)) => {
                    bytes += size + OPENING_BYTES;
                    parts.push_back(self.part(next));
                }
                (_, other) => {
                    self.held = Some(other);
                    break;
                }
            }
        }
        let is_trivial = parts.len() == 1 && size < OPENING_BYTES;
        let part = ahead::joined(parts);
        Started::Ahead(if is_trivial { Lane::Here(part) } else { Lane::start(name, part) })
    }

    fn reading<'i>(&self, input: Input<'i>) -> Reading<'i> {
        Reading {
            file: input.name().into(),
            selected: input.settings.select.clone(),
            unopened: Some(input),
            source: None,
            partition: None,
            wanted: self.wanted.clone(),
            survey: self.survey(),
        }
    }

    /// The chunks of a file, for any thread to read.
    fn part(&self, file: Input) -> Part<(Chunk, bool)> {
        let Input { name, origin: Origin::File(path), settings } = file else {
            unreachable!("only a file has a size")
        };
        let settings = Settings { threads: 1, ..settings };
        let mut reading = self.reading(Input { name, origin: Origin::File(path), settings });
        let (spare, mut goes_on) = (self.spare.clone(), true);
        Box::new(move || {
            if !goes_on {
                return Ok(None);
            }
            let mut chunk = Chunk { buffer: spare.take(), ..Chunk::default() };
            let file = reading.file.clone();
            goes_on = guarded(&file, || reading.fill(&mut chunk))?;
            // A few records must not hold a whole buffer while they wait.
            if chunk.length < CHUNK_BYTES / 4 {
                let text = chunk.text().into();
                spare.keep(std::mem::replace(&mut chunk.buffer, text));
            }
            let size = chunk.size().max(chunk.buffer.len());
            Ok((goes_on || !chunk.warnings.is_empty()).then_some(((chunk, goes_on), size)))
        })
    }

    fn next_input(&mut self) -> Option<Result<Input<'r>>> {
        self.held.take().or_else(|| self.next_file().transpose())
    }

    /// The next input that is no directory.
    fn next_file(&mut self) -> Result<Option<Input<'r>>> {
        loop {
            let (files, settings) = &mut self.listed;
            if let Some(path) = files.next() {
                return Ok(Some(Input { settings: settings.clone(), ..Input::file(path) }));
            }
            match self.inputs.next() {
                Some(Input { origin: Origin::File(path), settings, .. }) if path.is_dir() => {
                    let listing = directory::list(&path)?;
                    listing.warnings.into_iter().for_each(|warning| self.survey.note(warning));
                    self.listed = (listing.files.into_iter(), settings);
                }
                input => return Ok(input),
            }
        }
    }
}
