#include "quintet/src/omega_site/xapian/engine.h"

#include <algorithm>
#include <set>
#include <stdexcept>

#include "quintet/src/omega_site/xapian/bridge.rs.h"
#include "quintet/src/omega_site/xapian/stems.h"

namespace quintet {
namespace {

using Xapian::Query;

// Omega sets no bound, which lets a visitor fill the memory with `a*`.
constexpr Xapian::termcount MAX_WILDCARD_TERMS = 10000;
constexpr Xapian::valueno SIZE_SLOT = 2;
constexpr Xapian::doccount TOP_HITS = 5;
constexpr int MAX_ATTEMPTS = 5;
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

void set_weighting(Xapian::Enquire &enquire, const Scheme &scheme) {
    using namespace Xapian;
    const std::string name(scheme.name);
    auto n = [&](size_t place) { return scheme.numbers.at(place); };
    auto use = [&](const Weight &weight) { enquire.set_weighting_scheme(weight); };
    if (name == "bm25") use(BM25Weight(n(0), n(1), n(2), n(3), n(4)));
    else if (name == "bm25+") use(BM25PlusWeight(n(0), n(1), n(2), n(3), n(4), n(5)));
    else if (name == "bb2") use(BB2Weight(n(0)));
    else if (name == "coord") use(CoordWeight());
    else if (name == "dlh") use(DLHWeight());
    else if (name == "dph") use(DPHWeight());
    else if (name == "ifb2") use(IfB2Weight(n(0)));
    else if (name == "ineb2") use(IneB2Weight(n(0)));
    else if (name == "inl2") use(InL2Weight(n(0)));
    else if (name == "lm") use(LMWeight(n(0), Weight::type_smoothing(int(n(1))), n(2), n(3)));
    else if (name == "pl2") use(PL2Weight(n(0)));
    else if (name == "pl2+") use(PL2PlusWeight(n(0), n(1)));
    else if (name == "tfidf") use(TfIdfWeight({scheme.text.begin(), scheme.text.end()}));
    else if (name == "trad") use(TradWeight(n(0)));
    else use(BoolWeight());
}

void set_order(Xapian::Enquire &enquire, const Plan &plan) {
    enquire.set_docid_order(plan.id_order == 'A'   ? enquire.ASCENDING
                            : plan.id_order == 'D' ? enquire.DESCENDING
                                                   : enquire.DONT_CARE);
    if (plan.sort.size() == 1) {
        const bool falls = plan.sort[0].falls != plan.sorts_in_reverse;
        if (plan.relevance_comes_first) enquire.set_sort_by_relevance_then_value(plan.sort[0].slot, falls);
        else enquire.set_sort_by_value_then_relevance(plan.sort[0].slot, falls);
    } else if (!plan.sort.empty()) {
        auto keys = std::make_unique<Xapian::MultiValueKeyMaker>();
        for (const SortKey &key : plan.sort) keys->add_value(key.slot, !key.falls);
        Xapian::KeyMaker *owned = keys.release()->release();
        if (plan.relevance_comes_first) enquire.set_sort_by_relevance_then_key(owned, !plan.sorts_in_reverse);
        else enquire.set_sort_by_key_then_relevance(owned, !plan.sorts_in_reverse);
    }
}

struct OverBudget {};

// Counts the documents that the matcher weighs, and stops it when there are too many.
struct Meter : Xapian::MatchSpy {
    uint64_t &count, budget;

    Meter(uint64_t &count, uint64_t budget) : count(count), budget(budget) { count = 0; }

    void operator()(const Xapian::Document &, double) override {
        if (++count > budget) throw OverBudget();
    }
};

// Every id from `first` on, whether or not it has a document.
struct IdsFrom : Xapian::PostingSource {
    Xapian::docid first, current = 0, last = 0;
    bool has_ended = false;

    explicit IdsFrom(Xapian::docid first) : first(first) {}

    void init(const Xapian::Database &shard) override {
        current = 0, last = shard.get_lastdocid(), has_ended = false;
    }
    Xapian::doccount get_termfreq_min() const override { return 0; }
    Xapian::doccount get_termfreq_est() const override { return last; }
    Xapian::doccount get_termfreq_max() const override { return last; }
    Xapian::docid get_docid() const override { return current; }
    bool at_end() const override { return has_ended; }
    void next(double weight) override {
        if (current >= last) has_ended = true;
        else skip_to(current + 1, weight);
    }
    void skip_to(Xapian::docid id, double) override {
        current = std::max({current, id, first});
        has_ended = current > last;
    }
    IdsFrom *clone() const override { return new IdsFrom(first); }
};

// The words that are worth suggesting.
struct Suggestible : Xapian::ExpandDecider {
    const Xapian::Database &database;
    const Xapian::Stopper &stopper;
    const Xapian::Stem &stemmer;
    std::set<std::string> known_stems;

    Suggestible(const Xapian::Database &database, const Xapian::Stopper &stopper,
                const Xapian::Stem &stemmer)
        : database(database), stopper(stopper), stemmer(stemmer) {}

    bool operator()(const std::string &term) const override {
        const bool has_prefix = term[0] >= 'A' && term[0] <= 'Z';
        const bool is_small_number = term[0] >= '0' && term[0] <= '9' && term.size() < 4;
        return !has_prefix && !is_small_number && !stopper(term) && term.find(' ') == term.npos &&
               database.get_termfreq(term) > 1 && !known_stems.count(stemmer(term));
    }
};

// Whether a query reads more of the database than the entries of the terms that it lists.
bool scans(const Query &query) {
    switch (query.get_type()) {
    case Query::OP_VALUE_RANGE:
    case Query::OP_VALUE_GE:
    case Query::OP_VALUE_LE:
    case Query::OP_WILDCARD:
    case Query::LEAF_MATCH_ALL:
        return true;
    default:
        for (size_t place = 0; place < query.get_num_subqueries(); ++place)
            if (scans(query.get_subquery(place))) return true;
        return false;
    }
}

} // namespace

std::unique_ptr<Engine> new_engine(rust::Str stop_words) { return std::make_unique<Engine>(stop_words); }

Engine::Engine(rust::Str stop_words) {
    for (auto word = stop_words.begin(); word < stop_words.end();) {
        auto end = std::find(word, stop_words.end(), ' ');
        stopper.add({word, end});
        word = end + (end != stop_words.end());
    }
}

size_t Engine::add_database(Bytes path) {
    const Xapian::Database added(copy(path));
    database.add_database(added);
    return added.size();
}

bool Engine::reopen() {
    const bool has_changed = database.reopen();
    if (has_changed) last.key.clear();
    return has_changed;
}

// A writer may overwrite the commit that is being read.
template <typename Read> auto Engine::on_latest(Read read) {
    for (int attempt = 1;; ++attempt) {
        try {
            return read();
        } catch (const Xapian::DatabaseModifiedError &) {
            if (attempt == MAX_ATTEMPTS || !reopen()) throw;
        }
    }
}

void Engine::begin() {
    queries.clear();
    matches = statistics = Xapian::MSet();
    has_searched = false;
    indexed_terms.reset();
    reopen();
}

uint32_t Engine::frequency(Bytes term) const { return database.get_termfreq(copy(term)); }

uint32_t Engine::first_with(Bytes term) const {
    const Xapian::PostingIterator first = database.postlist_begin(copy(term));
    return first == Xapian::PostingIterator() ? 0 : *first;
}

void Engine::value(uint32_t id, uint32_t slot, Sink &sink) {
    give(sink, on_latest([&] { return database.get_document(id).get_value(slot); }));
}

void Engine::empty_documents(Bytes term, Sink &sink) const {
    for (auto entry = database.postlist_begin(copy(term)); entry != Xapian::PostingIterator(); ++entry)
        if (entry.get_doclength() == 0 && !give(sink, std::to_string(*entry))) return;
}

void Engine::list(Listing listing, Bytes bytes, uint32_t number, Sink &sink) {
    const std::string text = copy(bytes);
    auto one = [&](const std::string &answer) { give(sink, answer); };
    switch (listing) {
    case Listing::DocumentData:
        return one(on_latest([&] { return database.get_document(number).get_data(); }));
    case Listing::DocumentTerms: return give_all(sink, database.termlist_begin(number));
    case Listing::TermsWithPrefix: return give_all(sink, database.allterms_begin(text));
    case Listing::ValueLowerBound: return one(database.get_value_lower_bound(number));
    case Listing::ValueUpperBound: return one(database.get_value_upper_bound(number));
    case Listing::QueryTerms: return give_all(sink, query().get_terms_begin());
    case Listing::MatchingTerms: return matching_terms(number, sink);
    case Listing::StopWords: return give_all(sink, parser.stoplist_begin());
    case Listing::TypedForms: return give_all(sink, parser.unstem_begin(text));
    case Listing::Suggestion: return one(parser.get_corrected_query_string());
    case Listing::Description: return one(query().get_description());
    case Listing::Stem: return one(stemmer(text));
    }
}

void Engine::matching_terms(uint32_t id, Sink &sink) {
    if (!has_searched) return;
    if (!indexed_terms) {
        const Query whole = query();
        auto &terms = indexed_terms.emplace();
        for (auto term = whole.get_terms_begin(); term != Xapian::TermIterator(); ++term) {
            if (terms.size() > MAX_SOUGHT_TERMS) break;
            if (!std::count(terms.begin(), terms.end(), *term) && database.term_exists(*term))
                terms.push_back(*term);
        }
    }
    if (id == 0 || indexed_terms->size() > MAX_SOUGHT_TERMS)
        return give_all(sink, last.enquire->get_matching_terms_begin(id));
    for (const std::string &term : *indexed_terms) {
        Xapian::PostingIterator entry = database.postlist_begin(term);
        entry.skip_to(id);
        if (entry != Xapian::PostingIterator() && *entry == id && !give(sink, term)) return;
    }
}

void Engine::start_parsing(bool joins_with_or) {
    parser = Xapian::QueryParser();
    parser.set_database(database);
    parser.set_stopper(&stopper);
    parser.set_default_op(joins_with_or ? Query::OP_OR : Query::OP_AND);
    parser.set_max_expansion(MAX_WILDCARD_TERMS, Query::WILDCARD_LIMIT_ERROR, parser.FLAG_WILDCARD);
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

uint64_t Engine::postings() const {
    const Query whole = query();
    uint64_t count = scans(whole) ? size() : 0;
    for (auto term = whole.get_terms_begin(); term != Xapian::TermIterator(); ++term)
        count += database.get_termfreq(*term);
    return count;
}

Counts Engine::search(const Plan &plan, rust::Str settings, uint64_t budget) {
    std::string key = std::string(settings) + query().serialise();
    const Xapian::RSet relevant = set_of({plan.relevant.data(), plan.relevant.size()});
    if (key == last.key) {
        statistics = last.enquire->get_mset(0, 0, &relevant);
    } else {
        last.key.clear();
        last.enquire = std::make_unique<Xapian::Enquire>(database);
        Xapian::Enquire &enquire = *last.enquire;
        enquire.set_query(query());
        set_weighting(enquire, plan.weighting);
        set_order(enquire, plan);
        enquire.set_cutoff(plan.threshold);
        enquire.set_collapse_key(plan.collapse_slot);
        enquire.add_matchspy((new Meter(last.candidates, budget))->release());
        try {
            last.matches = on_latest([&] { return enquire.get_mset(0, plan.wanted, plan.checked, &relevant); });
        } catch (const OverBudget &) {
            return {0, 0, 0, last.candidates};
        }
        last.key = std::move(key);
        statistics = last.matches;
    }
    matches = last.matches;
    has_searched = true;
    return {matches.get_matches_lower_bound(), matches.get_matches_estimated(),
            matches.get_matches_upper_bound(), last.candidates};
}

Ranked Engine::hit(uint32_t rank) const {
    if (rank >= matches.size()) throw std::out_of_range("there is no such hit");
    const Xapian::MSetIterator hit = matches[rank];
    return {*hit, hit.get_percent(), hit.get_weight(), hit.get_collapse_count()};
}

rust::Vec<uint32_t> Engine::matches_after(uint32_t after, uint32_t count) {
    rust::Vec<uint32_t> ids;
    if (after == UINT32_MAX || database.size() == 0) return ids;
    // Ids are dealt out to the shards in turn, so each shard may repeat one match.
    const uint32_t shards = database.size();
    Xapian::Enquire enquire(database);
    const Query later((new IdsFrom(after / shards + 1))->release());
    enquire.set_query(Query(Query::OP_FILTER, query(), later));
    enquire.set_weighting_scheme(Xapian::BoolWeight());
    for (Xapian::docid id : on_latest([&] { return enquire.get_mset(0, count + shards); }))
        if (id > after && ids.size() < count) ids.push_back(id);
    return ids;
}

void Engine::set_stemmer(Bytes language) {
    if (copy(language) == stemmer_language) return;
    const Xapian::Stem chosen(copy(language));
    stemmer = chosen.is_none() ? chosen : Xapian::Stem(new RememberingStemmer(chosen));
    stemmer_language = copy(language);
}

void Engine::snippet(Bytes text, size_t length, uint32_t flags, std::array<Bytes, 3> marks,
                     Sink &sink) const {
    give(sink, statistics.snippet(copy(text), length, stemmer, flags, copy(marks[0]),
                                  copy(marks[1]), copy(marks[2])));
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
    else enquire.set_expansion_scheme("trad", scheme.numbers.at(0));
    for (const std::string &term : on_latest([&] { return enquire.get_eset(count, relevant, &decider); }))
        if (!give(sink, term)) return;
}

} // namespace quintet
