#include "quintet/src/omega_site/xapian/engine.h"

#include <algorithm>
#include <stdexcept>

#include "quintet/src/omega_site/xapian/bridge.rs.h"
#include "quintet/src/omega_site/xapian/exclusive_or.h"
#include "quintet/src/omega_site/xapian/matcher.h"
#include "quintet/src/omega_site/xapian/stems.h"
#include "quintet/src/omega_site/xapian/weights.h"

namespace quintet {
namespace {

using Xapian::Query;

constexpr Xapian::valueno SIZE_SLOT = 2;
constexpr Xapian::doccount TOP_HITS = 5;
constexpr int MAX_ATTEMPTS = 50;
// Seeking a document among the entries of more terms takes longer than reading all its own terms.
constexpr size_t MAX_SOUGHT_TERMS = 10;

std::string copy(Bytes bytes) { return {reinterpret_cast<const char *>(bytes.data()), bytes.size()}; }

bool give(Sink &sink, const std::string &text) {
    return sink.take({reinterpret_cast<const uint8_t *>(text.data()), text.size()});
}

void give_all(Sink &sink, Xapian::TermIterator term) {
    while (term != Xapian::TermIterator() && give(sink, *term)) ++term;
}

Xapian::RSet set_of(rust::Slice<const uint32_t> ids) {
    Xapian::RSet set;
    for (uint32_t id : ids) set.add_document(id);
    return set;
}

} // namespace

std::unique_ptr<Engine> new_engine(rust::Str stop_words) { return std::make_unique<Engine>(stop_words); }

void require_stemmer(Bytes language) { static_cast<void>(Xapian::Stem(copy(language))); }

Engine::Engine(rust::Str stop_words) {
    for (auto word = stop_words.begin(); word < stop_words.end();) {
        auto end = std::find(word, stop_words.end(), ' ');
        stopper.add({word, end});
        word = end + (end != stop_words.end());
    }
}

size_t Engine::add_database(Bytes path, bool is_remote) {
    has_remote |= is_remote;
    const Xapian::Database added(copy(path));
    database.add_database(added);
    return added.size();
}

bool Engine::reopen() {
    const bool has_changed = database.reopen();
    if (has_changed) last.key.clear();
    changes += has_changed;
    return has_changed;
}

// A writer may overwrite the commit that is being read, and then even the next before it is open.
template <typename Read> auto Engine::on_latest(Read read) {
    for (int attempt = 1;; ++attempt) {
        try {
            if (attempt > 1) reopen();
            return read();
        } catch (const Xapian::DatabaseModifiedError &) {
            if (attempt == MAX_ATTEMPTS) throw;
        }
    }
}

// Lists sorted terms. If it has to start again, it goes on after the last one that it gave.
template <typename Begin> void Engine::give_sorted(Sink &sink, Begin begin) {
    std::string given;
    on_latest([&] {
        Xapian::TermIterator term = begin();
        if (!given.empty() && term != Xapian::TermIterator()) term.skip_to(given + '\0');
        while (term != Xapian::TermIterator() && give(sink, given = *term)) ++term;
    });
}

void Engine::begin() {
    queries.clear();
    if (has_searched) matches = Xapian::MSet();
    statistics.reset();
    has_searched = false;
    indexed_terms.reset();
}

uint32_t Engine::frequency_of(const std::string &term) {
    return on_latest([&] { return database.get_termfreq(term); });
}

uint32_t Engine::frequency(Bytes term) { return frequency_of(copy(term)); }

uint32_t Engine::first_with(Bytes term) {
    return on_latest([&] {
        const Xapian::PostingIterator first = database.postlist_begin(copy(term));
        return first == Xapian::PostingIterator() ? 0 : *first;
    });
}

std::string Engine::data(uint32_t id) {
    auto read = [&] {
        // Only a document without data needs the slower look at whether it exists.
        const std::string data = database.get_document(id, Xapian::DOC_ASSUME_VALID).get_data();
        return data.empty() ? database.get_document(id).get_data() : data;
    };
    try {
        return on_latest(read);
    } catch (const Xapian::DocNotFoundError &) {
        // A batch's list of ids may come from a later commit.
        if (!reopen()) throw;
        return on_latest(read);
    }
}

void Engine::value(uint32_t id, uint32_t slot, Sink &sink) {
    give(sink, on_latest([&] { return database.get_document(id).get_value(slot); }));
}

void Engine::empty_documents(Bytes term, Sink &sink) {
    Xapian::docid given = 0;
    on_latest([&] {
        for (auto entry = database.postlist_begin(copy(term)); entry != Xapian::PostingIterator(); ++entry)
            if (*entry > given && entry.get_doclength() == 0 && !give(sink, std::to_string(given = *entry))) return;
    });
}

void Engine::list(Listing listing, Bytes bytes, uint32_t number, Sink &sink) {
    const std::string text = copy(bytes);
    auto one = [&](const std::string &answer) { give(sink, answer); };
    switch (listing) {
    case Listing::DocumentData: return one(data(number));
    case Listing::DocumentTerms: return give_sorted(sink, [&] { return database.termlist_begin(number); });
    case Listing::TermsWithPrefix: return give_sorted(sink, [&] { return database.allterms_begin(text); });
    case Listing::ValueLowerBound: return one(on_latest([&] { return database.get_value_lower_bound(number); }));
    case Listing::ValueUpperBound: return one(on_latest([&] { return database.get_value_upper_bound(number); }));
    case Listing::QueryTerms: return give_all(sink, query().get_terms_begin());
    case Listing::MatchingTerms:
        for (const std::string &term : on_latest([&] { return matching_terms(number); }))
            if (!give(sink, term)) break;
        return;
    case Listing::StopWords: return give_all(sink, parser.stoplist_begin());
    case Listing::TypedForms: return give_all(sink, parser.unstem_begin(text));
    case Listing::Suggestion: return one(parser.get_corrected_query_string());
    case Listing::Description: return one(query().get_description());
    case Listing::Stem: return one(stemmer(text));
    }
}

std::vector<std::string> Engine::matching_terms(uint32_t id) {
    std::vector<std::string> found;
    if (!has_searched) return found;
    if (!indexed_terms && !has_remote) {
        const Query whole = query();
        std::vector<std::string> terms;
        for (auto term = whole.get_terms_begin(); term != Xapian::TermIterator(); ++term) {
            if (terms.size() > MAX_SOUGHT_TERMS) break;
            if (!std::count(terms.begin(), terms.end(), *term) && frequency_of(*term) > 0)
                terms.push_back(*term);
        }
        indexed_terms = std::move(terms);
    }
    if (id == 0 || !indexed_terms || indexed_terms->size() > MAX_SOUGHT_TERMS)
        return {last.enquire->get_matching_terms_begin(id), Xapian::TermIterator()};
    for (const std::string &term : *indexed_terms) {
        Xapian::PostingIterator entry = database.postlist_begin(term);
        if (entry != Xapian::PostingIterator()) entry.skip_to(id);
        if (entry != Xapian::PostingIterator() && *entry == id) found.push_back(term);
    }
    return found;
}

void Engine::start_parsing(bool joins_with_or, uint32_t max_expansion) {
    parser = Xapian::QueryParser();
    parser.set_database(database);
    parser.set_stopper(&stopper);
    parser.set_default_op(joins_with_or ? Query::OP_OR : Query::OP_AND);
    parser.set_max_expansion(max_expansion, Query::WILDCARD_LIMIT_ERROR, parser.FLAG_WILDCARD);
    parser.add_rangeprocessor((new Xapian::NumberRangeProcessor(SIZE_SLOT, "size:"))->release());
}

void Engine::add_prefix(Bytes name, Bytes prefix) { parser.add_prefix(copy(name), copy(prefix)); }

void Engine::add_filter_prefix(Bytes name, Bytes prefix, bool is_exclusive) {
    parser.add_boolean_prefix(copy(name), copy(prefix), is_exclusive);
}

void Engine::set_stemming(Bytes language, Stemming how) {
    parser.set_stemmer(Xapian::Stem(copy(language)));
    parser.set_stemming_strategy(how == Stemming::None          ? parser.STEM_NONE
                                 : how == Stemming::All         ? parser.STEM_ALL
                                 : how == Stemming::AllZ        ? parser.STEM_ALL_Z
                                 : how == Stemming::SomeFullPos ? parser.STEM_SOME_FULL_POS
                                                                : parser.STEM_SOME);
}

void Engine::push_parsed(Bytes text, uint32_t flags, Bytes prefix) {
    flags |= parser.FLAG_ACCUMULATE;
    queries.push_back(on_latest([&] { return parser.parse_query(copy(text), flags, copy(prefix)); }));
}

void Engine::push_term(Bytes term) { queries.emplace_back(copy(term)); }

void Engine::push_range(uint32_t slot, Bytes start, Bytes end) {
    queries.emplace_back(Query::OP_VALUE_RANGE, slot, copy(start), copy(end));
}

void Engine::join(Operator op, size_t count) {
    if (count > queries.size()) throw std::logic_error("there are too few queries to join");
    const Query joined(op == Operator::And      ? Query::OP_AND
                       : op == Operator::Or     ? Query::OP_OR
                       : op == Operator::Filter ? Query::OP_FILTER
                                                : Query::OP_AND_NOT,
                       queries.end() - count, queries.end());
    queries.resize(queries.size() - count);
    queries.push_back(joined);
}

uint64_t Engine::postings() {
    const Query whole = query();
    uint64_t count = scans(whole) ? size() : 0;
    for (auto term = whole.get_terms_begin(); term != Xapian::TermIterator(); ++term)
        count += frequency_of(*term);
    return count;
}

Counts Engine::search(const Plan &plan, rust::Str settings, uint64_t budget) {
    std::string key = std::string(settings) + query().serialise();
    if (key != last.key) {
        last.key.clear();
        last.relevant = set_of({plan.relevant.data(), plan.relevant.size()});
        last.enquire = std::make_unique<Xapian::Enquire>(database);
        Xapian::Enquire &enquire = *last.enquire;
        enquire.set_query(plan.avoids_xor ? WithoutXor::of(query(), database) : query());
        set_weighting(enquire, plan.weighting);
        set_order(enquire, plan);
        enquire.set_cutoff(plan.threshold);
        enquire.set_collapse_key(plan.collapse_slot);
        last.candidates = 0;
        // A remote server can run only the code that it was built with.
        if (!has_remote) enquire.add_matchspy((new Meter(last.candidates, budget))->release());
        try {
            last.matches = on_latest([&] { return enquire.get_mset(0, plan.wanted, plan.checked, &last.relevant); });
        } catch (const OverBudget &) {
            return {0, 0, 0, last.candidates};
        }
        last.key = std::move(key);
        if (!query().empty()) statistics = last.matches;
    }
    matches = last.matches;
    has_searched = true;
    return {matches.get_matches_lower_bound(), matches.get_matches_estimated(),
            matches.get_matches_upper_bound(), last.candidates};
}

bool Engine::has_plain_match() const { return has_searched && !query().empty() && has_only_terms(query()); }

double Engine::term_weight(Bytes term) const { return matches.get_termweight(copy(term)); }

Ranked Engine::hit(uint32_t rank) const {
    if (rank >= matches.size()) throw std::out_of_range("there is no such hit");
    const Xapian::MSetIterator hit = matches[rank];
    return {*hit, hit.get_percent(), hit.get_weight(), hit.get_collapse_count()};
}

rust::Vec<uint32_t> Engine::matches_after(uint32_t after, uint32_t count) {
    rust::Vec<uint32_t> ids;
    if (after == UINT32_MAX || database.size() == 0) return ids;
    if (query().get_type() == Query::LEAF_MATCH_ALL) {
        on_latest([&] {
            ids.clear();
            Xapian::PostingIterator entry = database.postlist_begin("");
            if (entry != Xapian::PostingIterator()) entry.skip_to(after + 1);
            for (; entry != Xapian::PostingIterator() && (has_remote || ids.size() < count); ++entry)
                ids.push_back(*entry);
        });
        return ids;
    }
    // Ids are dealt out to the shards in turn, so each shard may repeat one match.
    const uint32_t shards = database.size();
    const Query later((new IdsFrom(after / shards + 1))->release());
    Xapian::Enquire enquire(database);
    const Query safe = WithoutXor::of(query(), database);
    enquire.set_query(has_remote ? safe : Query(Query::OP_FILTER, safe, later));
    enquire.set_weighting_scheme(Xapian::BoolWeight());
    for (Xapian::docid id : on_latest([&] { return enquire.get_mset(0, has_remote ? size() : count + shards); }))
        if (id > after && (has_remote || ids.size() < count)) ids.push_back(id);
    return ids;
}

void Engine::set_stemmer(Bytes language) {
    if (copy(language) == stemmer_language) return;
    const Xapian::Stem chosen(copy(language));
    stemmer = chosen.is_none() ? chosen : Xapian::Stem(new RememberingStemmer(chosen));
    stemmer_language = copy(language);
    ++changes;
}

void Engine::snippet(Bytes text, size_t length, uint32_t flags, std::array<Bytes, 3> marks,
                     Sink &sink) {
    give(sink, on_latest([&] {
        // Omega runs no match for an empty query, and so its snippets know no frequencies.
        const bool has_match = has_searched && !query().empty();
        if (!statistics) statistics = has_match ? last.enquire->get_mset(0, 0, &last.relevant) : Xapian::MSet();
        return statistics->snippet(copy(text), length, stemmer, flags, copy(marks[0]), copy(marks[1]), copy(marks[2]));
    }));
}

void Engine::expand(rust::Slice<const uint32_t> documents, uint32_t count, const Scheme &scheme,
                    rust::Slice<const Bytes> known_stems, Sink &sink) {
    Xapian::RSet relevant = set_of(documents);
    for (Xapian::doccount rank = 0; documents.empty() && rank < std::min(TOP_HITS, matches.size()); ++rank)
        relevant.add_document(*matches[rank]);
    Suggestible decider(database, stopper, stemmer);
    for (Bytes stem : known_stems) decider.known_stems.insert(copy(stem));
    Xapian::Enquire enquire(database);
    if (has_searched) enquire.set_query(query());
    if (scheme.name == "bo1") enquire.set_expansion_scheme("bo1");
    else enquire.set_expansion_scheme(XAPIAN_AT_LEAST(2, 0, 0) ? "prob" : "trad", scheme.numbers.at(0));
    for (const std::string &term : on_latest([&] { return enquire.get_eset(count, relevant, &decider); }))
        if (!give(sink, term)) return;
}

} // namespace quintet
