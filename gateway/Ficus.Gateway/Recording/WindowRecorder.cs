using System.Collections.Concurrent;
using Ficus.Compare.Redaction;
using Ficus.Core.Evidence;
using Ficus.Core.Text;
using Ficus.Gateway.Concurrency;

namespace Ficus.Gateway.Recording;

/// <summary>A group that a response falls into. Its example is made only if the group still wants one.</summary>
internal sealed record Finding(string Kind, string Path, string? Rule, bool IsNoise, string Url, Func<Example> Example)
{
    public string Id => field ??= Discrepancy.IdOf(Kind, Path);
}

/// <summary>Gathers one evidence window's results until they are saved. Its size does not grow with traffic.</summary>
internal sealed class WindowRecorder(string route, int window, RouteCounters counters)
{
    private const long MaxExhibitBytes = 16 << 20;
    private const int MaxEndpointsWaiting = 1000;

    private readonly Counts<SkipReason> _skips = new();
    private readonly Lock _lock = new();
    private readonly HashSet<string> _exhibited = [];
    private readonly ConcurrentQueue<(string Endpoint, Redactor Redactor)> _endpoints = new();
    private int _endpointsWaiting;
    private WindowDelta _delta = new(route, window);
    private MatchCounts? _matches;
    private long _exhibitBytes;

    /// <summary>Takes no lock, since the request path calls it.</summary>
    public void Skip(SkipReason reason, long count = 1)
    {
        _skips.Add(reason, count);
        counters.Skips.Add(reason, count);
    }

    /// <summary>Takes no lock either.</summary>
    public void Match(DateTimeOffset at, int legacyStatus, TimeSpan legacyLatency, TimeSpan serviceLatency)
    {
        if (_matches is null)
        {
            Interlocked.CompareExchange(ref _matches, new(at), null);
        }

        _matches.Add(legacyStatus, legacyLatency, serviceLatency);
        counters.Comparisons.Add(Outcome.Matched);
    }

    /// <summary>Notes that both sides have answered on an endpoint. No lock; it is redacted when it is taken.</summary>
    public void RecordEndpoint(string endpoint, Redactor redactor)
    {
        if (Interlocked.Increment(ref _endpointsWaiting) <= MaxEndpointsWaiting)
        {
            _endpoints.Enqueue((endpoint, redactor));
        }
    }

    /// <summary>
    /// Whether any of these discrepancies is new here, and so worth the cost of an exhibit. Only the first to ask is
    /// told so.
    /// </summary>
    public bool ClaimExhibit(IReadOnlyList<string> ids)
    {
        lock (_lock)
        {
            var before = _exhibited.Count;
            if (_exhibitBytes >= MaxExhibitBytes || before >= DiscrepancySet.MaxGroups)
            {
                return false;
            }

            _exhibited.UnionWith(ids);
            return _exhibited.Count > before;
        }
    }

    public void Record(
        Outcome outcome,
        DateTimeOffset at,
        int legacyStatus,
        TimeSpan legacyLatency,
        TimeSpan? serviceLatency,
        IReadOnlyList<Finding> findings,
        PackedExhibit? exhibit
    )
    {
        lock (_lock)
        {
            if (exhibit is not null)
            {
                _delta.Exhibits.Add(exhibit);
                _exhibitBytes += exhibit.Bytes.Length;
            }

            if (outcome == Outcome.Mismatched)
            {
                _delta.Tally.CountCombination([
                    .. findings.Where(finding => !finding.IsNoise).Select(finding => finding.Id),
                ]);
            }

            foreach (var (kind, path, rule, isNoise, url, example) in findings)
            {
                var groups = isNoise ? _delta.Noise : _delta.Discrepancies;
                groups.Add(new(kind, path, 1, at, at, rule, groups.WantsExample(kind, path, url) ? [example()] : []));
            }

            _delta.Tally.Count(outcome, at);
            if (legacyStatus >= StatusCodes.Status400BadRequest)
            {
                _delta.Tally.LegacyErrors++;
            }

            if (legacyStatus >= StatusCodes.Status500InternalServerError)
            {
                _delta.Tally.LegacyServerErrors++;
            }

            _delta.Tally.LegacyLatency.Record(legacyLatency);
            if (serviceLatency is { } latency)
            {
                _delta.Tally.ServiceLatency.Record(latency);
            }
        }

        counters.Comparisons.Add(outcome);
    }

    /// <summary>What has been gathered since the last call, or null if nothing.</summary>
    public WindowDelta? Take()
    {
        HashSet<(string Endpoint, Redactor Redactor)> exercised = [];
        _endpointsWaiting = 0;
        while (_endpoints.TryDequeue(out var entry))
        {
            exercised.Add(entry);
        }

        lock (_lock)
        {
            _matches?.MoveTo(_delta.Tally);
            _delta.Tally.AddEndpoints(
                exercised.Select(entry => UserText.Printable(entry.Redactor.Url(entry.Endpoint)))
            );
            foreach (var reason in Enum.GetValues<SkipReason>())
            {
                var count = _skips.Take(reason);
                if (count > 0)
                {
                    _delta.Tally.Skip(reason, count);
                }
            }

            if (_delta.Tally.Compared == 0 && _delta.Tally.Skipped.Count == 0)
            {
                return null;
            }

            var taken = _delta;
            _delta = new(route, window);
            return taken;
        }
    }
}
