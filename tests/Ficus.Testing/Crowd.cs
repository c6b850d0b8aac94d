namespace Ficus.Testing;

/// <summary>Clients that keep doing something until disposed. Whatever one throws fails the test then.</summary>
internal sealed class Crowd : IAsyncDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly Task _running;
    private long _visits;

    /// <param name="visit">Given the visit's number.</param>
    /// <param name="clients">How many at once.</param>
    /// <param name="pauseMs">Between one client's visits.</param>
    public Crowd(Func<long, Task> visit, int clients = 4, int pauseMs = 15) =>
        _running = Task.WhenAll(
            Enumerable
                .Range(0, clients)
                .Select(_ =>
                    Task.Run(async () =>
                    {
                        while (!_stop.IsCancellationRequested)
                        {
                            await visit(Interlocked.Increment(ref _visits));
                            await Task.Delay(pauseMs);
                        }
                    })
                )
        );

    /// <summary>Reads the route "orders" as a thousand users in turn.</summary>
    public static Crowd Reading(TestGateway gateway) =>
        new(visit => gateway.GetAsync("/api/orders/1", $"X-User-Id: user-{visit % 1000}"));

    public Task MoreAsync(int visits)
    {
        var target = Interlocked.Read(ref _visits) + visits;
        return Eventually.Async(() => Interlocked.Read(ref _visits) >= target || _running.IsCompleted);
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _running;
    }
}
