using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Stages;
using Ficus.Core.Statistics;

namespace Ficus.Core.Guarding;

/// <summary>
/// Measures both sides during one step of a rollout, on one replica, in fixed memory and with no lock. Each signal has a
/// few slots, picked by the user's hash: a heavy user fills only one, and which users are kept does not depend on their side.
/// </summary>
internal sealed class StepMeter(RouteState state, GuardConfig config, TimeProvider time)
{
    private const int Slots = 64;
    private const int MinSamplesForQuantiles = 20;
    private const int LatenciesRemembered = 5000;
    private const int MaxTrackedUsers = 5000;
    private const int Sent = 4;

    private static readonly Signal[] Signals = Enum.GetValues<Signal>();
    private static readonly (Signal Signal, double Share)[] Quantiles =
    [
        (Signal.SlowerThanMedian, 0.5),
        (Signal.SlowerThanP90, 0.9),
        (Signal.SlowerThanP99, 0.99),
    ];
    private static readonly TimeSpan Hanging = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan MaxTrackingTime = TimeSpan.FromMinutes(2);

    // By side: a count for each kind of answer, then of requests sent.
    private readonly long[][] _counts = [new long[Sent + 1], new long[Sent + 1]];
    private readonly long[][] _latencies =
    [
        new long[LatencyHistogram.BucketCount],
        new long[LatencyHistogram.BucketCount],
    ];
    private readonly long[][] _samples = [.. Signals.Select(_ => new long[Slots])];
    private readonly Exchange?[] _waiting = new Exchange?[Slots];
    private readonly Exchange?[] _chosen = new Exchange?[2 * Slots];
    private readonly List<Exchange> _followed = [];
    private readonly long[] _usualLatencies = new long[LatencyHistogram.BucketCount];
    private long _usualCount;
    private volatile Slowness[] _slowness = [];

    public int Step { get; } = state.Rollout.Step;

    public GuardConfig Config { get; set; } = config;

    /// <summary>For a call that was made elsewhere, and has ended.</summary>
    public void Record(Caller caller, Side side, int status, TimeSpan latency)
    {
        var exchange = Begin(
            caller,
            side,
            time.GetTimestamp() - (long)(latency.TotalSeconds * time.TimestampFrequency)
        );
        exchange.SawStatus(status);
        exchange.End(hasFailed: false);
    }

    public Exchange Begin(Caller caller, Side side, long? sentAt = null)
    {
        var exchange = new Exchange(this, caller, side, sentAt ?? time.GetTimestamp());
        Interlocked.Increment(ref _counts[(int)side][Sent]);

        // A request that hangs keeps its slot, and so is seen long before it times out.
        Interlocked.CompareExchange(ref _waiting[caller.User % Slots], exchange, null);

        // Chosen before anything is known of it and reported once, or slow requests would seem more common than they are.
        Interlocked.CompareExchange(ref _chosen[((int)side * Slots) + (caller.User % Slots)], exchange, null);
        return exchange;
    }

    /// <returns>How long it waited.</returns>
    public TimeSpan Settle(Exchange exchange, Answer answer)
    {
        var latency = time.GetElapsedTime(exchange.SentAt);
        Interlocked.CompareExchange(ref _waiting[exchange.Caller.User % Slots], null, exchange);
        Interlocked.Increment(ref _counts[(int)exchange.Side][(int)answer]);
        if (answer != Answer.None)
        {
            Interlocked.Increment(ref _latencies[(int)exchange.Side][LatencyHistogram.BucketOf(latency)]);
        }

        Note(exchange, answer, latency);
        return latency;
    }

    /// <summary>For an answer that broke off, or whose client gave up on its body. One who leaves at once was not kept waiting.</summary>
    public Exchange.Outcome Correct(Exchange exchange, Exchange.Outcome counted, bool hasFailed)
    {
        var waited = time.GetElapsedTime(exchange.SentAt);
        var outcome =
            hasFailed ? counted with { Answer = Answer.ServerError }
            : counted.Answer == Answer.Good && waited - counted.Latency > Hanging
                ? new(Answer.None, waited, HasEnded: true)
            : counted;
        if (outcome.Answer != counted.Answer)
        {
            Interlocked.Decrement(ref _counts[(int)exchange.Side][(int)counted.Answer]);
            Interlocked.Increment(ref _counts[(int)exchange.Side][(int)outcome.Answer]);
            Note(exchange, outcome.Answer, outcome.Latency);
        }

        return outcome;
    }

    public void Compared(int user, bool hasMatched) =>
        Put(Signal.Compared, new(user, Side.Legacy, hasMatched ? Answer.Good : Answer.ServerError, 0));

    /// <summary>What has been seen since the last call, or null if nothing. For one caller at a time.</summary>
    public StepDelta? Take()
    {
        foreach (var exchange in _waiting)
        {
            if (exchange is not null && time.GetElapsedTime(exchange.SentAt) is var waited && waited > Hanging)
            {
                Note(exchange, Answer.None, waited);
            }
        }

        var observation = new Observation(Step, TakeAnswers(Side.Legacy), TakeAnswers(Side.Service), []);
        foreach (var signal in Signals.Where(signal => _samples[(int)signal].AsSpan().ContainsAnyExcept(0)))
        {
            observation.Samples[signal] = [.. Drain(_samples[(int)signal])];
        }

        ReportFollowed(observation);
        if (observation.Samples.Count == 0 && observation.Legacy == default && observation.Service == default)
        {
            return null;
        }

        var delta = new StepDelta(
            state.Name,
            state.Flag.Percent,
            observation,
            TakeLatencies(Side.Legacy),
            TakeLatencies(Side.Service)
        );
        LearnSlowness(delta.LegacyLatency);
        return delta;
    }

    private static List<long> Drain(long[] slots)
    {
        List<long> taken = [];
        for (var index = 0; slots.AsSpan(index).IndexOfAnyExcept(0) is >= 0 and var gap; index++)
        {
            index += gap;
            taken.Add(Interlocked.Exchange(ref slots[index], 0));
        }

        return taken;
    }

    /// <summary>Reports each chosen request once it has ended, or has waited past the limit.</summary>
    private void ReportFollowed(Observation observation)
    {
        for (var slot = 0; slot < _chosen.Length; slot++)
        {
            if (
                _chosen[slot] is not null
                && Interlocked.Exchange(ref _chosen[slot], null) is { } chosen
                && _followed.Count < MaxTrackedUsers
            )
            {
                _followed.Add(chosen);
            }
        }

        var patience = 1.1 * (Config.LatencyLimit(state.Rollout.Baseline.P99) ?? MaxTrackingTime);
        List<long>[] samples =
        [
            [],
            [],
        ];
        _followed.RemoveAll(exchange =>
        {
            var outcome = exchange.SoFar;
            var waited = time.GetElapsedTime(exchange.SentAt);
            var caller = exchange.Caller;
            var answer = outcome?.Answer ?? Answer.None;
            var isDue = outcome?.HasEnded == true || waited > (outcome is null ? patience : MaxTrackingTime);
            if (isDue)
            {
                var user = answer == Answer.ClientError ? caller.Origin : caller.User;
                samples[(int)exchange.Side]
                    .Add(
                        new Sample(
                            user,
                            exchange.Side,
                            answer,
                            LatencyHistogram.BucketOf(outcome?.Latency ?? waited)
                        ).Pack()
                    );
            }

            return isDue;
        });
        foreach (
            var (signal, side) in new[] { (Signal.OnLegacy, Side.Legacy), (Signal.OnService, Side.Service) }.Where(
                entry => samples[(int)entry.Item2].Count > 0
            )
        )
        {
            observation.Samples[signal] = [.. samples[(int)side]];
        }
    }

    private void Note(Exchange exchange, Answer answer, TimeSpan latency)
    {
        var caller = exchange.Caller;
        var side = exchange.Side;
        var sample = new Sample(caller.User, side, answer, LatencyHistogram.BucketOf(latency));
        if (!caller.IsDrawn)
        {
            return;
        }

        if (answer is Answer.ServerError or Answer.ClientError)
        {
            Put(answer == Answer.ServerError ? Signal.ServerErrors : Signal.ClientErrors, sample);
        }

        foreach (var slowness in _slowness)
        {
            if (latency > (side == Side.Legacy ? slowness.OnLegacy : slowness.OnService))
            {
                Put(slowness.Signal, sample);
            }
        }
    }

    private void Put(Signal signal, Sample sample) =>
        Volatile.Write(ref _samples[(int)signal][sample.User % Slots], sample.Pack());

    private Answers TakeAnswers(Side side)
    {
        long Take(int index) => Interlocked.Exchange(ref _counts[(int)side][index], 0);
        return new(
            Take(Sent),
            Take((int)Answer.Good),
            Take((int)Answer.ClientError),
            Take((int)Answer.ServerError),
            Take((int)Answer.None)
        );
    }

    private LatencyHistogram TakeLatencies(Side side) => new LatencyHistogram().TakeFrom(_latencies[(int)side]);

    /// <summary>
    /// "Slow" is past a quantile of legacy's recent latency, and for the service past that plus the tolerance. The lines
    /// are drawn before the requests that they judge, so the comparison is fair wherever they fall.
    /// </summary>
    private void LearnSlowness(LatencyHistogram latest)
    {
        if (_usualCount > LatenciesRemembered)
        {
            for (var bucket = 0; bucket < _usualLatencies.Length; bucket++)
            {
                _usualLatencies[bucket] /= 2;
            }

            _usualCount = _usualLatencies.Sum();
        }

        foreach (var (bucket, count) in latest.Buckets)
        {
            _usualLatencies[bucket] = _usualLatencies[bucket] + count;
            _usualCount = _usualCount + count;
        }

        var at = -1;
        var below = 0L;
        _slowness = _usualCount < MinSamplesForQuantiles ? [] : Array.ConvertAll(Quantiles, quantile =>
                {
                    while (below < quantile.Share * _usualCount)
                    {
                        below += _usualLatencies[++at];
                    }

                    var line = LatencyHistogram.LatencyOf(at + 0.5);
                    return new Slowness(
                        quantile.Signal,
                        line,
                        TimeSpan.FromTicks(
                            Math.Max((line * Config.LatencyRatio).Ticks, (line + Config.LatencyMargin).Ticks)
                        )
                    );
                });
    }

    private readonly record struct Slowness(Signal Signal, TimeSpan OnLegacy, TimeSpan OnService);
}
