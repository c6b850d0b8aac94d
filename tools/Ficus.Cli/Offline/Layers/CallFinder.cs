using Ficus.Cli.Output;
using Ficus.Compare.Redaction;
using Ficus.Core.Layers;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Layers;

/// <summary>
/// Finds the calls between services in spans. A call through the gateway is one from its caller to whoever answered.
/// </summary>
internal sealed class CallFinder(Dictionary<UInt128, TracedSpan> spans, Redactor redactor)
{
    // Also ends the walk where a file makes a span its own ancestor.
    private const int MaxAncestors = 200;
    private const int StepsShown = 8;
    private const int MaxServices = 500;

    private readonly Dictionary<CallKey, SeenCall> _calls = [];

    public ObservedCalls Find(DateTimeOffset? at)
    {
        if (spans.Values.Select(span => span.Service).Distinct().Count() > MaxServices)
        {
            throw new CommandException(
                ExitCode.BadUsage,
                $"The traces name more than the limit of {Figures.Count(MaxServices)} services."
            );
        }

        var answered = AddCallsBetweenSpans();
        AddCallsByAddress(answered);
        var databases = spans
            .Values.Where(span => span is { Database: not null, Service: not null })
            .DistinctBy(span => (span.Database, span.Service));
        return new(
            at,
            spans.Count,
            [.. _calls.OrderBy(call => call.Key.SortKey, StringComparer.Ordinal).Select(call => call.Value)],
            [.. databases.Select(span => new SeenDatabase(span.Database!, span.Service!, ExampleOf(span)))]
        );
    }

    /// <summary>Adds the calls in which both sides left a span, as parent and child or joined by a link.</summary>
    /// <returns>The calling spans whose callee was found.</returns>
    private HashSet<TracedSpan> AddCallsBetweenSpans()
    {
        HashSet<TracedSpan> answered = new(ReferenceEqualityComparer.Instance);
        foreach (var span in spans.Values.Where(span => span.Service is not null))
        {
            if (CallerOf(span) is { } caller && caller.Service != span.Service)
            {
                AddCall(caller, span.Service!, span, isEvent: span.IsMessaging || caller.IsMessaging);
                answered.Add(caller);
                answered.UnionWith(Ancestors(span).TakeWhile(between => between.Service is null));
            }

            if (span.IsMessaging)
            {
                AddEventsReceivedBy(span);
            }
        }

        return answered;
    }

    private void AddEventsReceivedBy(TracedSpan consumer)
    {
        foreach (var producer in consumer.Links.Select(spans.GetValueOrDefault))
        {
            if (producer?.Service is not null && producer.Service != consumer.Service)
            {
                AddCall(producer, consumer.Service!, consumer, isEvent: true);
            }
        }
    }

    /// <summary>Adds the calls whose callee left no span, as a monolith often does not, by their address.</summary>
    private void AddCallsByAddress(HashSet<TracedSpan> answered)
    {
        var outgoing = spans.Values.Where(span => span is { Peer: not null, IsMessaging: false });
        foreach (var span in outgoing.Where(span => !answered.Contains(span)))
        {
            var caller = span.Service is null ? CallerOf(span) : span;
            if (caller is not null && caller.Service != span.Peer)
            {
                AddCall(caller, span.Peer!, callee: null, isEvent: false);
            }
        }
    }

    private IEnumerable<TracedSpan> Ancestors(TracedSpan span)
    {
        for (var count = 0; count < MaxAncestors; count++)
        {
            if (span.Parent is not { } id || !spans.TryGetValue(id, out var parent))
            {
                yield break;
            }

            yield return parent;
            span = parent;
        }
    }

    private TracedSpan? CallerOf(TracedSpan span) => Ancestors(span).FirstOrDefault(above => above.Service is not null);

    private void AddCall(TracedSpan caller, string to, TracedSpan? callee, bool isEvent)
    {
        var key = new CallKey(caller.Service!, to, isEvent);
        var call = _calls.GetValueOrDefault(key) ?? new(caller.Service!, to, isEvent, 0, Example(), null);
        if (call.Unprompted is null && IsUnprompted(caller))
        {
            call = call with { Unprompted = Example() };
        }

        _calls[key] = call with { Count = call.Count + 1 };

        TraceExample Example() => new(caller.Trace, [.. ExampleOf(caller).Steps, callee is null ? to : StepOf(callee)]);
    }

    /// <summary>Whether the service began this work itself, and not for a request or a message.</summary>
    private bool IsUnprompted(TracedSpan caller)
    {
        var own = Ancestors(caller).TakeWhile(above => above.Service == caller.Service).Prepend(caller).ToList();

        // A span whose parent is only missing from the files is not known to have started anything.
        var startsTheTrace = own[^1].Parent is null;
        return startsTheTrace
            && own.All(span => span is { Kind: not (SpanKind.Server or SpanKind.Consumer), Links: [] });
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

    private readonly record struct CallKey(string From, string To, bool IsEvent)
    {
        public string SortKey => $"{From}, {To}, {IsEvent}";
    }
}
