using Ficus.Cli.Output;
using Ficus.Compare.Redaction;
using Ficus.Core.Layers;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Layers;

/// <summary>Finds the calls between services in spans. A call through the gateway is one from its caller to whoever answered.</summary>
internal sealed class CallFinder(Dictionary<UInt128, TracedSpan> spans, Redactor redactor)
{
    // Also ends the walk where a file makes a span its own ancestor.
    private const int MaxAncestors = 200;
    private const int StepsShown = 8;
    private const int MaxServices = 500;

    private readonly Dictionary<(string From, string To, bool IsEvent), SeenCall> _calls = [];

    public ObservedCalls Find(DateTimeOffset? at)
    {
        if (spans.Values.Select(span => span.Service).Distinct().Count() > MaxServices)
        {
            throw new CommandException(
                ExitCode.BadUsage,
                $"The traces name more than the limit of {Figures.Count(MaxServices)} services."
            );
        }

        HashSet<TracedSpan> answered = new(ReferenceEqualityComparer.Instance);
        foreach (var span in spans.Values.Where(span => span.Service is not null))
        {
            if (CallerOf(span) is { } caller && caller.Service != span.Service)
            {
                Note(caller, span.Service!, span, isEvent: span.IsMessaging || caller.IsMessaging);
                answered.UnionWith(Ancestors(span).TakeWhile(between => between.Service is null).Append(caller));
            }

            foreach (
                var producer in span
                    .Links.Select(spans.GetValueOrDefault)
                    .Where(linked => linked?.Service is not null && span.IsMessaging && linked.Service != span.Service)
            )
            {
                Note(producer!, span.Service!, span, isEvent: true);
            }
        }

        // The callee left no span, as a monolith often does not, so the address must tell.
        foreach (
            var span in spans.Values.Where(span =>
                span is { Peer: not null, IsMessaging: false } && !answered.Contains(span)
            )
        )
        {
            if ((span.Service is null ? CallerOf(span) : span) is { } caller && caller.Service != span.Peer)
            {
                Note(caller, span.Peer!, callee: null, isEvent: false);
            }
        }

        var databases = spans
            .Values.Where(span => span is { Database: not null, Service: not null })
            .DistinctBy(span => (span.Database, span.Service));
        return new(
            at,
            spans.Count,
            [.. _calls.OrderBy(call => call.Key.ToString(), StringComparer.Ordinal).Select(call => call.Value)],
            [.. databases.Select(span => new SeenDatabase(span.Database!, span.Service!, ExampleOf(span)))]
        );
    }

    private IEnumerable<TracedSpan> Ancestors(TracedSpan span)
    {
        for (var count = 0; count < MaxAncestors && span.Parent is { } id && spans.TryGetValue(id, out span!); count++)
        {
            yield return span;
        }
    }

    private TracedSpan? CallerOf(TracedSpan span) => Ancestors(span).FirstOrDefault(above => above.Service is not null);

    private void Note(TracedSpan caller, string to, TracedSpan? callee, bool isEvent)
    {
        var key = (caller.Service!, to, isEvent);
        var call = _calls.GetValueOrDefault(key) ?? new(caller.Service!, to, isEvent, 0, Example(), null);

        // A span whose parent is only missing from the files is not known to have started anything.
        var own = Ancestors(caller).TakeWhile(above => above.Service == caller.Service).Prepend(caller);
        var isUnprompted =
            call.Unprompted is null
            && own.Last().Parent is null
            && own.All(span => span is { Kind: not (SpanKind.Server or SpanKind.Consumer), Links: [] });
        _calls[key] = call with { Count = call.Count + 1, Unprompted = isUnprompted ? Example() : call.Unprompted };

        TraceExample Example() => new(caller.Trace, [.. ExampleOf(caller).Steps, callee is null ? to : StepOf(callee)]);
    }

    private TraceExample ExampleOf(TracedSpan span)
    {
        var path = Ancestors(span).Reverse().Append(span).Where(step => step.Service is not null).ToList();
        var entries = path.Where(
            (step, index) => index == 0 || path[index - 1].Service != step.Service || step.Database is not null
        );
        return new(span.Trace, [.. entries.TakeLast(StepsShown).Select(StepOf)]);
    }

    // A query's span may be named by its statement, with the values in it.
    private string StepOf(TracedSpan span) =>
        span.Database is null
            ? $"{span.Service}: {redactor.Text(redactor.Url(span.Name))}"
            : $"{span.Service}: a query on {span.Database}";
}
