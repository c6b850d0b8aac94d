using System.Collections.Concurrent;
using Microsoft.FeatureManagement.FeatureFilters;

namespace Ficus.InProcess;

/// <summary>
/// A bounded queue of shadow calls. They run on a few threads of its own, so that one that blocks costs the app
/// nothing. Nothing here throws at a caller.
/// </summary>
internal sealed class ShadowQueue(
    SeamOptions options,
    Implementations sides,
    IServiceScopeFactory scopes,
    Outbox outbox,
    SeamLog log
) : IDisposable
{
    private const int MaxThreads = 4;
    private const int MaxBytesHeld = 32 * 1024 * 1024;
    private const int RechecksPerCall = 2;
    private const double GoldenRatioFraction = 0.6180339887498949;

    private readonly BlockingCollection<Action> _work = [];
    private readonly ValueWriter _json = new(options.Json);
    private readonly RecheckLimiter _rechecks = new();
    private int _threads;
    private int _queued;
    private long _bytesHeld;
    private long _safeCalls;

    private bool IsStopped => _work.IsAddingCompleted;

    /// <summary>The HTTP status that stands for an outcome, so that the gateway treats it like a response.</summary>
    public int StatusOf(Outcome outcome) =>
        outcome.Error switch
        {
            null => 200,
            OperationCanceledException => 400,
            var error when IsExpected(error) => 400,
            _ => 500,
        };

    /// <summary>Call this before legacy runs, since legacy may change its arguments.</summary>
    /// <returns>Null if the call is skipped.</returns>
    public ShadowCall? TryPrepare(
        SeamShadow rules,
        SeamMethod method,
        object?[] arguments,
        IServiceProvider caller,
        TargetingContext user
    )
    {
        if (ReasonToSkip(rules, method) is { } reason)
        {
            CountSkip(reason);
            return null;
        }

        ShadowCall? shadow = null;
        try
        {
            var copier = new DeepCopy();
            shadow = new(rules, method, copier.Of(WithoutTokens(arguments)), CreateScopes(rules), user);
            Interlocked.Increment(ref _queued);
            CountMemory(shadow, copier);
            foreach (var scope in shadow.Scopes)
            {
                options.PrepareScope?.Invoke(caller, scope.ServiceProvider);
            }

            return shadow;
        }
        catch (Exception error)
        {
            LogFailure(error);
            CountSkip(SeamSkip.NotCopyable);
            if (shadow is not null)
            {
                Release(shadow);
            }

            return null;
        }
    }

    /// <summary>Call this after legacy has ended, and before its caller has the result.</summary>
    public void Submit(ShadowCall shadow, SeamCall call, Outcome legacy, object?[] arguments)
    {
        if (legacy.Error is OperationCanceledException)
        {
            CountSkip(SeamSkip.ClientDisconnected);
            Release(shadow);
            return;
        }

        try
        {
            var copier = new DeepCopy();
            var outcome = legacy with { Result = copier.Of(legacy.Result) };
            var copy = new CallResult(outcome, copier.Of(WithoutTokens(arguments)), TimeSpan.Zero);
            CountMemory(shadow, copier);
            _work.Add(() => Run(shadow, call, copy));
            StartThreadIfBelowLimit();
        }
        catch (Exception error)
        {
            LogFailure(error);
            CountSkip(SeamSkip.NotCopyable);
            Release(shadow);
        }
    }

    public void Dispose()
    {
        _work.CompleteAdding();
        outbox.Skip(SeamSkip.Stopped, Volatile.Read(ref _queued));
    }

    private static object?[] WithoutTokens(object?[] arguments) =>
        [.. arguments.Select(argument => argument is CancellationToken ? null : argument)];

    private SeamSkip? ReasonToSkip(SeamShadow rules, SeamMethod method)
    {
        if (!method.IsSafe)
        {
            return SeamSkip.Write;
        }

        // Steps of the golden ratio spread a sample evenly, with no generator to share between threads.
        var percentile = Interlocked.Increment(ref _safeCalls) * GoldenRatioFraction % 1 * 100;
        if (percentile >= rules.Percent)
        {
            return SeamSkip.NotSampled;
        }

        var isFull = Volatile.Read(ref _queued) >= rules.Queue || Interlocked.Read(ref _bytesHeld) > MaxBytesHeld;
        return isFull || outbox.IsFull ? SeamSkip.QueueFull : null;
    }

    private AsyncServiceScope[] CreateScopes(SeamShadow rules)
    {
        var count = rules.RechecksPerSecond > 0 ? 1 + RechecksPerCall : 1;
        return [.. Enumerable.Range(0, count).Select(_ => scopes.CreateAsyncScope())];
    }

    private void StartThreadIfBelowLimit()
    {
        if (_threads < MaxThreads && Interlocked.Increment(ref _threads) <= MaxThreads)
        {
            BackgroundThread.Start("Ficus shadow", Work);
        }
    }

    private void Work()
    {
        foreach (var work in _work.GetConsumingEnumerable())
        {
            work();
        }
    }

    private void Run(ShadowCall shadow, SeamCall call, CallResult legacy)
    {
        var reports = 0;
        SeamSkip? skipped = null;
        try
        {
            if (!IsStopped)
            {
                skipped = new ShadowRun(shadow, sides, _json, _rechecks, StatusOf).Run(call, legacy, ReportOnce);
            }
        }
        catch (Exception error)
        {
            LogFailure(error);
            skipped = SeamSkip.NotCopyable;
        }

        if (reports == 0 && skipped is { } reason)
        {
            CountSkip(reason);
        }

        Release(shadow);

        void ReportOnce(SeamComparison comparison)
        {
            if (Interlocked.Increment(ref reports) == 1 && !IsStopped)
            {
                Report(comparison);
            }
        }
    }

    private void Report(SeamComparison comparison)
    {
        // The container refuses everything while it stops, which is no fault of the new implementation.
        if (comparison.Service?.Exception is not null && !IsContainerOpen())
        {
            outbox.Skip(SeamSkip.Stopped);
            return;
        }

        outbox.Add(comparison);
    }

    private bool IsContainerOpen()
    {
        try
        {
            scopes.CreateScope().Dispose();
            return true;
        }
        catch (Exception error)
        {
            LogFailure(error);
            return false;
        }
    }

    private bool IsExpected(Exception thrown)
    {
        try
        {
            return options.IsExpected(thrown);
        }
        catch (Exception error)
        {
            LogFailure(error);
            return false;
        }
    }

    private void CountSkip(SeamSkip reason)
    {
        // Dispose has already counted everything that was queued.
        if (!IsStopped)
        {
            outbox.Skip(reason);
        }
    }

    private void CountMemory(ShadowCall shadow, DeepCopy copier)
    {
        shadow.Bytes += copier.Bytes;
        Interlocked.Add(ref _bytesHeld, copier.Bytes);
    }

    /// <summary>Frees the shadow's place in the queue, and its scopes.</summary>
    private void Release(ShadowCall shadow)
    {
        Interlocked.Decrement(ref _queued);
        Interlocked.Add(ref _bytesHeld, -shadow.Bytes);
        foreach (var scope in shadow.Scopes)
        {
            _ = DisposeAsync(scope);
        }
    }

    private async Task DisposeAsync(AsyncServiceScope scope)
    {
        try
        {
            await scope.DisposeAsync().ConfigureAwait(false);
        }
        catch (Exception error)
        {
            log.Failure("Ending a shadow's scope", error);
        }
    }

    private void LogFailure(Exception error) => log.Failure("Shadowing", error);
}
