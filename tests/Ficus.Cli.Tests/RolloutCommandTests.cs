using System.Text.RegularExpressions;
using static Ficus.Testing.TestGateway;

namespace Ficus.Cli.Tests;

public sealed partial class RolloutCommandTests
{
    [Fact]
    public async Task An_automatic_rollout()
    {
        await using var gateway = await StartAsync(
            FileWith(
                "shadow: { percent: 0 }, gates: { minCompared: 0 }, canary: { steps: [50, { percent: "
                    + "100, approve: true }], minRequests: 2 }"
            )
        );
        var shell = new Shell(gateway);

        await shell.FicusAsync("rollout", "orders");
        await shell.FicusAsync("rollout", "orders", "5", "--auto");
        await shell.FicusAsync("pause", "orders");
        await shell.FicusAsync("rollout", "orders", "--auto");
        foreach (var user in new[] { "alice", "bob", "bob" })
        {
            await gateway.GetAsync("/api/orders", $"X-User-Id: {user}");
        }

        await shell.FicusAsync("status");
        await shell.FicusAsync("approve", "orders");
        await shell.FicusAsync("pause", "orders");
        await shell.FicusAsync("resume", "orders");
        gateway.Clock.Advance(TimeSpan.FromMinutes(10));
        await gateway.RouteAsync(route => route.Rollout.AwaitsApproval);
        await shell.FicusAsync("status");
        await shell.FicusAsync("approve", "orders");
        await shell.FicusAsync("rollout", "orders", "50");
        await shell.FicusAsync("rollback", "orders");
        await shell.FicusAsync("status");
        await shell.FicusAsync("audit");

        await Verify(Latency().Replace(shell.Transcript, " _ ms"));
    }

    [GeneratedRegex(@" +[\d.,N]+ ms| +P99(?=  LEGACY)")]
    private static partial Regex Latency();
}
