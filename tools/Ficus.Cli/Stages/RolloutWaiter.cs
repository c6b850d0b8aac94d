using Ficus.AdminApi.Views;
using Ficus.Cli.Audit;
using Ficus.Cli.Client;
using Ficus.Cli.Output;
using Ficus.Core.Stages;

namespace Ficus.Cli.Stages;

/// <summary>Follows an automatic rollout to its end. The rollout is in the store, so it goes on if this process does not.</summary>
internal sealed class RolloutWaiter(AdminClient client, Terminal terminal, bool asJson)
{
    private const int EntriesAtOnce = 50;

    // Long enough for the gateway to be restarted.
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(500);

    private bool _isResumed;
    private long? _lastShown;
    private AuditEntry? _latest;

    public async Task<ExitCode> FollowAsync(ChangeView start)
    {
        if (!asJson)
        {
            ChangeText.Write(terminal, start);
        }

        _isResumed = !start.Changed;

        for (var lastAnswered = TimeProvider.System.GetTimestamp(); ; await Task.Delay(Interval))
        {
            try
            {
                var route = await client.RouteAsync(start.Route);
                await ShowNewsAsync(route.Name);
                lastAnswered = TimeProvider.System.GetTimestamp();
                if (!route.Rollout.Auto)
                {
                    return Conclude(route);
                }

                terminal.Progress(route.Rollout.Waiting is [var first, ..] ? $"{first.Missing} {first.Remedy}" : "");
            }
            catch (CommandException failure)
                when (failure.Code == ExitCode.Unreachable
                    && TimeProvider.System.GetElapsedTime(lastAnswered) < Patience
                )
            {
                terminal.Progress(failure.Message);
            }
        }
    }

    private ExitCode Conclude(RouteView route)
    {
        var isComplete = route.Stage == Stage.Rollout && _latest?.Action is "finish" or "approve";
        if (asJson)
        {
            terminal.Json(route);
        }
        else
        {
            terminal.Line(
                $"The automatic rollout {(isComplete ? "is complete" : "ended early")}. {route.Name} is at {RouteState.Describe(route.Stage, route.Flag, route.Gone)}.",
                isComplete ? Tone.Good : Tone.Bad
            );
        }

        return isComplete ? ExitCode.Done : ExitCode.Differences;
    }

    private async Task ShowNewsAsync(string route)
    {
        var entries = (
            await client.GetAsync<AuditView>($"audit?limit={EntriesAtOnce}&route={Uri.EscapeDataString(route)}")
        ).Entries;
        List<AuditEntry> news =
        [
            .. entries
                .TakeWhile(entry => _lastShown is null ? !_isResumed && entry.Action != "auto" : entry.Id > _lastShown)
                .Reverse(),
        ];
        _latest = entries[0];
        _lastShown = entries[0].Id;
        terminal.Progress("");
        if (!asJson && news.Count > 0)
        {
            AuditText.Write(terminal, new(news));
        }
    }
}
