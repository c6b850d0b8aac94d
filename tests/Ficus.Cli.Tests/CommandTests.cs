using System.Text.Json.Nodes;
using static Ficus.Testing.TestGateway;

namespace Ficus.Cli.Tests;

public sealed class CommandTests
{
    [Fact]
    public async Task A_whole_migration()
    {
        await using var gateway = await StartAsync(FileWith("gates: { minCompared: 4 }", "  feed: { paths: /feed }"));
        var shell = new Shell(gateway);
        gateway.Service.Handler = gateway.Legacy.Handler;
        async Task TwoRequestsAndAnHourAsync(int total)
        {
            await gateway.GetManyAsync(2);
            await gateway.GetAsync($"/customers/{total}");
            await gateway.ReportAsync(total);
            await gateway.StatusAsync();
            gateway.Clock.Advance(TimeSpan.FromHours(1));
        }

        await shell.FicusAsync("rollout", "orders", "10");
        await shell.FicusAsync("shadow", "orders");
        await shell.FicusAsync("shadow", "ORDERS");
        await TwoRequestsAndAnHourAsync(2);
        await shell.FicusAsync("status");
        await TwoRequestsAndAnHourAsync(4);
        await shell.FicusAsync(
            "rollout",
            "orders",
            "0.5%",
            "--user",
            "@ann",
            "--group",
            "beta=50",
            "--exclude-user",
            "bob"
        );
        await shell.FicusAsync("flags", "export");
        await shell.FicusAsync("rollback", "orders", "--reason", "Checkout is slow");
        await shell.FicusAsync("rollout", "orders", "100", "--exclude-group", "vip");
        await shell.FicusAsync("decommission", "orders");
        await shell.FicusAsync("rollout", "orders", "100", "--clear-targets");
        await shell.FicusAsync("decommission", "orders");
        await shell.FicusAsync("decommission", "feed", "--gone", "--force", "--reason", "Nobody reads it");
        gateway.Clock.Advance(TimeSpan.FromDays(30));
        await shell.FicusAsync("decommission", "orders");
        await shell.FicusAsync("rollback", "orders");
        await shell.FicusAsync("status");
        await shell.FicusAsync("audit");

        await Verify(shell.Transcript);
    }

    [Fact]
    public async Task Json_output()
    {
        await using var gateway = await StartAsync();
        var shell = new Shell(gateway);

        await shell.FicusAsync("rollout", "orders", "25", "--json");
        await shell.FicusAsync("rollout", "orders", "25", "--force", "--reason", "test", "--json");
        await shell.FicusAsync("status", "--json");
        await shell.FicusAsync("audit", "orders", "--last", "1", "--json");

        await Verify(shell.Transcript);
    }

    [Fact]
    public async Task Mistakes()
    {
        await using var gateway = await StartAsync();
        var shell = new Shell(gateway);

        await shell.FicusAsync("rolout", "orders", "5");
        await shell.FicusAsync("rollout", "order", "5");
        await shell.FicusAsync("rollout", "orders", "101");
        await shell.FicusAsync("rollout", "orders", "2,5");
        await shell.FicusAsync("rollout", "orders");
        await shell.FicusAsync("rollout", "orders", "5", "--force");
        await shell.FicusAsync("rollout", "orders", "5", "--group", "beta=lots");
        await shell.FicusAsync("report", "orders", "--format", "markdwn");
        await shell.FicusAsync("report", "orders", "--window", "7");
        await shell.FicusAsync("audit", "nothing");
        await shell.FicusAsync("flags", "import", "missing.json");

        await Verify(shell.Transcript);
    }

    [Fact]
    public async Task A_rollback_works_while_the_file_is_half_edited()
    {
        await using var gateway = await StartAsync();
        await gateway.ForceRolloutAsync(100);
        var file = gateway.Folder.Write(
            "ficus.yaml",
            $"admin: {{ listen: '{gateway.Admin.BaseAddress}', token: {Token} }}\nlegacy: "
                + $"${{UNSET}}\nroutes: {{ orders: ["
        );

        var run = await Shell.RunAsync("rollback", "orders", "-c", file);

        Assert.Equal(0, run.ExitCode);
        Assert.Equal("legacy", await gateway.GetAsync());
    }

    [Fact]
    public async Task Flags_are_imported_from_a_file()
    {
        await using var gateway = await StartAsync();
        var shell = new Shell(gateway);
        var file = gateway.Folder.Write(
            "appsettings.json",
            """{"Logging":{},"feature_management":{"feature_flags":[{"id":"orders","enabled":true},{"id":"dark","enabled":true}]}}"""
        );

        var refused = await shell.FicusAsync("flags", "import", file);
        var forced = await shell.FicusAsync("flags", "import", file, "--force", "--reason", "a & b");

        Assert.Equal(3, refused.ExitCode);
        Assert.Equal(0, forced.ExitCode);
        Assert.Equal("service", await gateway.GetAsync());
        Assert.Contains("no route with a service: dark", forced.Out, StringComparison.Ordinal);
        Assert.Equal("a & b", (await gateway.AuditAsync()).Entries[0].Reason);
    }

    [Fact]
    public async Task A_gateway_that_cannot_be_used_is_explained()
    {
        await using var gateway = await StartAsync();
        using var down = new ClosedPort();
        using var folder = new TempFolder();
        Task<Run> StatusAsync(object address, string token) =>
            Shell.RunAsync(
                "status",
                "-c",
                folder.Write("ficus.yaml", $"admin: {{ listen: '{address}', token: {token} }}")
            );

        Run[] runs =
        [
            await StatusAsync(down.Address, Token),
            await StatusAsync(gateway.Address, Token),
            await StatusAsync(gateway.Admin.BaseAddress!, "wrong"),
        ];

        Assert.Equal([4, 4, 2], runs.Select(run => run.ExitCode));
        Assert.All(runs.Zip(["Is 'ficus serve' running?", "a port of its own", "refused the token"]), pair =>
            Assert.Contains(pair.Second, pair.First.Error, StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task Check_lists_every_problem()
    {
        using var folder = new TempFolder();
        var file = folder.Write(
            "ficus.yaml",
            """
            legacy: localhost:5000
            comparers: [missing.dll]
            routes:
              orders:
                path: ["/api/orders"]
                to: orders
                compare: { ignore: [generatedAt] }
                canary: { steps: [1, 100] }
            """
        );

        var text = await Shell.RunAsync("check", "-c", file);
        var json = await Shell.RunAsync("check", "-c", file, "--json");

        Assert.Equal(2, text.ExitCode);
        Assert.Equal(2, json.ExitCode);
        Assert.False((bool)JsonNode.Parse(json.Out)!["valid"]!);
        await Verify(text.Error.Replace(file, "ficus.yaml", StringComparison.Ordinal));
    }
}
