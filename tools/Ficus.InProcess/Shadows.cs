using System.Collections.Concurrent;
using Microsoft.FeatureManagement.FeatureFilters;

namespace Ficus.InProcess;

/// <summary>A bounded queue of shadows, run on a few threads of its own, so that one that blocks costs the app nothing. Nothing here throws at a caller.</summary>
internal sealed class Shadows(
    SeamOptions options,
    Implementations sides,
    IServiceScopeFactory scopes,
    Outbox outbox,
    SeamLog log
) : IDisposable
{
    private const int Threads = 4;
    private const int MaxBytesHeld = 32 << 20;

    private readonly BlockingCollection<Action> _work = [];
    private readonly ValueWriter _json = new(options.Json);
    private readonly object _rationing = new();
    private (long Second, int Taken) _rechecks;
    private int _threads;
    private int _queued;
    private long _bytesHeld;
    private long _turn;

    public int StatusOf(Outcome outcome)
    {
        if (outcome.Error is not { } error)
        {
            return 200;
        }

        if (error is OperationCanceledException || Try(() => options.IsExpected(error)))
        {
            return 400;
        }

        return 500;
    }

    /// <summary>Before legacy runs, since it may change its arguments.</summary>
    public Shadow? TryPrepare(
        SeamShadow rules,
        SeamMethod method,
        object?[] arguments,
        IServiceProvider caller,
        TargetingContext user
    )
    {
        // Steps of the golden ratio spread a sample evenly, with no generator to share between threads.
        var skipped =
            !method.IsSafe ? SeamSkip.Write
            : Interlocked.Increment(ref _turn) * 0.6180339887498949 % 1 * 100 >= rules.Percent ? SeamSkip.NotSampled
            : Volatile.Read(ref _queued) >= rules.Queue
            || Interlocked.Read(ref _bytesHeld) > MaxBytesHeld
            || outbox.IsFull
                ? SeamSkip.QueueFull
            : (SeamSkip?)null;
        Shadow? shadow = null;
        if (skipped is null && Try(Prepare))
        {
            return shadow;
        }

        End(shadow, skipped ?? SeamSkip.NotCopyable);
        return null;

        bool Prepare()
        {
            var copier = new DeepCopy();
            shadow = new(
                rules,
                method,
                copier.Of(WithoutTokens(arguments)),
                [.. Enumerable.Range(0, rules.RechecksPerSecond > 0 ? 3 : 1).Select(_ => scopes.CreateAsyncScope())],
                user
            );
            Interlocked.Increment(ref _queued);
            Hold(shadow, copier);
            Array.ForEach(shadow.Scopes, scope => options.PrepareScope?.Invoke(caller, scope.ServiceProvider));
            return true;
        }
    }

    /// <summary>After legacy has ended, and before its caller has the result.</summary>
    public void Submit(Shadow shadow, SeamCall call, Outcome legacy, object?[] arguments)
    {
        if (legacy.Error is OperationCanceledException || !Try(Enqueue))
        {
            End(
                shadow,
                legacy.Error is OperationCanceledException ? SeamSkip.ClientDisconnected : SeamSkip.NotCopyable
            );
        }

        bool Enqueue()
        {
            var copier = new DeepCopy();
            var copy = new Aftermath(
                legacy with
                {
                    Result = copier.Of(legacy.Result),
                },
                copier.Of(WithoutTokens(arguments)),
                TimeSpan.Zero
            );
            Hold(shadow, copier);
            _work.Add(() => Run(shadow, call, copy));
            if (_threads < Threads && Interlocked.Increment(ref _threads) <= Threads)
            {
                Detached.Start("Ficus shadow", Work);
            }

            return true;
        }
    }

    public void Dispose()
    {
        _work.CompleteAdding();
        outbox.Skip(SeamSkip.Stopped, Volatile.Read(ref _queued));
    }

    private static object?[] WithoutTokens(object?[] arguments) =>
        [.. arguments.Select(argument => argument is CancellationToken ? null : argument)];

    private void Hold(Shadow shadow, DeepCopy copier)
    {
        shadow.Bytes += copier.Bytes;
        Interlocked.Add(ref _bytesHeld, copier.Bytes);
    }

    private void Work()
    {
        foreach (var work in _work.GetConsumingEnumerable())
        {
            work();
        }
    }

    private void Run(Shadow shadow, SeamCall call, Aftermath legacy)
    {
        var skipped = (SeamSkip?)SeamSkip.NotCopyable;
        var reports = 0;
        Try(() =>
            _work.IsAddingCompleted
            || (
                skipped = new ShadowRun(shadow, sides, _json, StatusOf).Run(
                    call,
                    legacy,
                    takesTurn => MayRecheck(shadow.Rules, takesTurn),
                    Report
                )
            )
                is null
        );
        End(shadow, reports > 0 ? null : skipped);

        void Report(SeamComparison comparison)
        {
            if (Interlocked.Increment(ref reports) > 1 || _work.IsAddingCompleted)
            {
                return;
            }

            // The container refuses everything while it stops, which is no fault of the new implementation.
            if (comparison.Service?.Exception is not null && !Try(IsContainerOpen))
            {
                outbox.Skip(SeamSkip.Stopped);
                return;
            }

            outbox.Add(comparison);
        }
    }

    private bool IsContainerOpen()
    {
        scopes.CreateScope().Dispose();
        return true;
    }

    private bool MayRecheck(SeamShadow rules, bool takesTurn)
    {
        lock (_rationing)
        {
            var second = DateTime.UtcNow.Ticks / TimeSpan.TicksPerSecond;
            var taken = _rechecks.Second == second ? _rechecks.Taken : 0;
            _rechecks = (second, taken + (takesTurn ? 1 : 0));
            return taken < rules.RechecksPerSecond;
        }
    }

    private void End(Shadow? shadow, SeamSkip? skipped)
    {
        if (skipped is { } reason && !_work.IsAddingCompleted)
        {
            outbox.Skip(reason);
        }

        if (shadow is not null)
        {
            Interlocked.Decrement(ref _queued);
            Interlocked.Add(ref _bytesHeld, -shadow.Bytes);
            Array.ForEach(shadow.Scopes, scope => _ = DisposeAsync(scope));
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
            log.Threw("Ending a shadow's scope", error);
        }
    }

    private bool Try(Func<bool> work)
    {
        try
        {
            return work();
        }
        catch (Exception error)
        {
            log.Threw("Shadowing", error);
            return false;
        }
    }
}
