// How matches are weighed and put in order.
#pragma once

#include <memory>
#include <string>

#include <xapian.h>

#include "quintet/src/omega_site/xapian/bridge.rs.h"

namespace quintet {

inline void set_weighting(Xapian::Enquire &enquire, const Scheme &scheme) {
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
    else if (name == "pl2") use(PL2Weight(n(0)));
    else if (name == "pl2+") use(PL2PlusWeight(n(0), n(1)));
    else if (name == "tfidf") use(TfIdfWeight(std::string(scheme.text.begin(), scheme.text.end())));
#if XAPIAN_AT_LEAST(2, 0, 0)
    else if (name == "trad") use(BM25Weight(n(0), 0, 0, 1, 0));
    else if (name.empty()) use(*std::unique_ptr<const Weight>(Weight::create({scheme.text.begin(), scheme.text.end()})));
#else
    else if (name == "trad") use(TradWeight(n(0)));
    else if (name == "lm") use(LMWeight(n(0), Weight::type_smoothing(int(n(1))), n(2), n(3)));
#endif
    else use(BoolWeight());
}

inline void set_order(Xapian::Enquire &enquire, const Plan &plan) {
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

} // namespace quintet
