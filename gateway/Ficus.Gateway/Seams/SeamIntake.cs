using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Guarding;
using Ficus.Core.Text;
using Ficus.Gateway.Flags;
using Ficus.Gateway.Recording;
using Ficus.Gateway.Routing;
using Ficus.Gateway.Shadowing;
using Ficus.Gateway.Snapshots;
using Ficus.Seams;
using Microsoft.Extensions.Caching.Memory;

namespace Ficus.Gateway.Seams;

/// <summary>Turns what an app reports of an in-process route into the same counts, guard's samples and comparisons that requests make.</summary>
internal sealed class SeamIntake(SnapshotProvider snapshots, ShadowQueue shadows, TimeProvider time) : IDisposable
{
    private const double MaxMilliseconds = 1e9;
    private const int EnoughToLearnFrom = 20;
    private const int MaxMethods = 10_000;

    private readonly ConditionalWeakTable<ShadowLane, ConcurrentDictionary<string, int>> _judged = [];
    private readonly MemoryCache _taken = new(new MemoryCacheOptions { SizeLimit = 100_000 });

    public SeamFlag Take(string route, SeamReport report)
    {
        var live = snapshots.Current.Find(route);
        if (!live.Config.IsInProcess || live.Name != route)
        {
            // The name is part of what picks the users, so its letter case counts.
            throw new BadHttpRequestException(
                $"The file has no route {UserText.Quote(route)} with 'inProcess: true'.",
                StatusCodes.Status404NotFound
            );
        }

        if (
            report
                .Skipped.Values.Append(report.Legacy)
                .Append(report.Service)
                .Any(count => count is < 0 or > int.MaxValue)
            || report.Comparisons.Any(compared =>
                compared?.ServiceMs is not (>= 0 and < MaxMilliseconds) || compared.Rechecks.Contains(null)
            )
            || report
                .Calls.Concat(report.Comparisons.Select(compared => compared.Call))
                .Any(call => call?.Ms is not (>= 0 and < MaxMilliseconds) || call.Groups?.Contains(null) == true)
        )
        {
            throw new BadHttpRequestException("A count or a time in the report is missing or out of range.");
        }

        // One whose answer was lost is sent again.
        if (
            report.Legacy + report.Service + report.Comparisons.Count + report.Skipped.Count > 0
            && !_taken.TryGetValue(report.Id, out _)
        )
        {
            _taken.Set(
                report.Id,
                true,
                new MemoryCacheEntryOptions { Size = 1, AbsoluteExpirationRelativeToNow = TimeSpan.FromMinutes(10) }
            );
            Count(live, report);
            Compare(live, report);
        }

        var state = live.State;
        var shadow = live.Config.Shadow;
        var compare = live.Config.Compare;
        return new(
            SideSelector.ForEveryone(state) == Side.Service,
            state.Flag.ReachesAnyone ? FlagEvaluator.AudienceOf(state.Flag) : null,
            live.Meter?.Step,
            live.Lane is null
                ? null
                : new(
                    state.Window,
                    shadow.Percent,
                    shadow.Timeout.TotalMilliseconds,
                    shadow.CaptureLimit,
                    shadow.Queue,
                    compare.LearnNoise ? compare.RechecksPerSecond : 0
                )
        );
    }

    public void Dispose() => _taken.Dispose();

    private static Caller? CallerOf(LiveRoute route, SeamCall call)
    {
        if (call is { User: { } id } && route.Meter?.Step == call.Step && call.Step is not null)
        {
            return new(
                Sample.UserOf(id),
                Sample.UserOf(id),
                !route.State.Flag.ReachesEveryone && route.Draws(new() { UserId = id, Groups = call.Groups ?? [] })
            );
        }

        return null;
    }

    private void Count(LiveRoute route, SeamReport report)
    {
        foreach (
            var (side, count, counters) in new[]
            {
                (Side.Legacy, report.Legacy, route.Counters.OnLegacy),
                (Side.Service, report.Service, route.Counters.OnService),
            }.Where(entry => entry.Item2 > 0)
        )
        {
            route.Counters.Traffic.Add(side == Side.Legacy ? TrafficCount.Legacy : TrafficCount.Service, count);
            (side == Side.Legacy ? route.Counters.SawLegacy : (Action<DateTimeOffset>)route.Counters.SawService)(
                time.GetUtcNow()
            );
            var listed = report.Calls.Where(call => call.OnService == (side == Side.Service)).ToList();
            counters.Add(Math.Max(0, count - listed.Count));
            foreach (var call in listed)
            {
                counters.Add(
                    call.Status >= StatusCodes.Status500InternalServerError,
                    TimeSpan.FromMilliseconds(call.Ms)
                );
                if (CallerOf(route, call) is { } caller)
                {
                    route.Meter!.Record(caller, side, call.Status, TimeSpan.FromMilliseconds(call.Ms));
                }
            }
        }
    }

    private void Compare(LiveRoute route, SeamReport report)
    {
        if (route.Lane is not { } lane)
        {
            return;
        }

        foreach (var (reason, count) in report.Skipped)
        {
            lane.Window.Skip(Enum.Parse<SkipReason>($"{reason}"), count);
        }

        var judged = _judged.GetOrCreateValue(lane);
        foreach (var compared in report.Comparisons)
        {
            var skipped = compared switch
            {
                _ when compared.Window != route.State.Window => SkipReason.Stopped,
                _ when lane.Mismatches.IsSpent => SkipReason.ManyMismatches,

                // Until the method's noise is known, a verdict with no recheck would be a guess. Matches are skipped alike, to keep the rate fair.
                { WasRationed: true } when judged.GetValueOrDefault(compared.Method) < EnoughToLearnFrom =>
                    SkipReason.Learning,
                _ => (SkipReason?)null,
            };
            if (skipped is { } reason)
            {
                lane.Window.Skip(reason);
                continue;
            }

            _ = JudgeAsync(
                SeamJobs.Of(
                    lane,
                    compared,
                    CallerOf(route, compared.Call) is { } caller ? new MeteredUser(route.Meter!, caller.User) : null
                ),
                compared,
                judged
            );
        }
    }

    private async Task JudgeAsync(ShadowJob job, SeamComparison compared, ConcurrentDictionary<string, int> judged)
    {
        await shadows.OfferAsync(job, 2L * compared.Characters());
        if (judged.GetValueOrDefault(compared.Method) < EnoughToLearnFrom && judged.Count < MaxMethods)
        {
            judged.AddOrUpdate(compared.Method, 1, (_, count) => count + 1);
        }
    }
}
