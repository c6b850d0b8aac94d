using Ficus.Core.Configuration;
using Ficus.Gateway.RateLimiting;
using Microsoft.Extensions.Time.Testing;

namespace Ficus.Gateway.Tests;

public sealed class LocalRateLimiterTests
{
    private readonly FakeTimeProvider _time = new();

    [Fact]
    public void Exactly_the_limit_passes_from_many_threads_and_the_wait_is_what_is_left_of_the_window()
    {
        var windows = Limit(1000);

        Assert.Equal(1000, ParallelEnumerable.Range(0, 5000).Count(_ => windows.Take(7) is null));
        _time.Advance(TimeSpan.FromSeconds(45));
        Assert.Equal(TimeSpan.FromSeconds(15), windows.Take(7));
        _time.Advance(TimeSpan.FromSeconds(15));
        Assert.Null(windows.Take(7));

        windows.Close(7, TimeSpan.FromSeconds(2));
        Assert.Equal(TimeSpan.FromSeconds(2), windows.Take(7));
        _time.Advance(TimeSpan.FromSeconds(2));
        Assert.Null(windows.Take(7));
    }

    [Fact]
    public void Made_up_keys_take_bounded_memory_are_still_limited_and_are_forgotten()
    {
        var windows = Limit(1);

        var passed = Enumerable
            .Range(10_000, 2 * LocalRateLimiter.MaxClients)
            .Count(key => windows.Take((UInt128)key) is null);

        Assert.Equal(passed, windows.Clients);
        Assert.InRange(passed, LocalRateLimiter.MaxClients, LocalRateLimiter.MaxClients + 4096);
        _time.Advance(TimeSpan.FromSeconds(61));
        windows.Sweep();
        Assert.Equal(0, windows.Clients);
    }

    private LocalRateLimiter Limit(int requests) =>
        new(new("", requests, TimeSpan.FromMinutes(1), LimitedBy.All, new(IdentityKind.Ip, "")), _time);
}
