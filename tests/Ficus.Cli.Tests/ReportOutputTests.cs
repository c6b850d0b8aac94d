using System.Diagnostics;
using System.Text.Json.Nodes;
using static Ficus.Testing.TestGateway;

namespace Ficus.Cli.Tests;

public sealed class ReportOutputTests : IAsyncLifetime
{
    private TestGateway _gateway = null!;
    private Shell _shell = null!;

    public async Task InitializeAsync()
    {
        _gateway = await ShadowingAsync(FileWith("shadow: { concurrency: 1 }"));
        _shell = new(_gateway);
        var stamp = 0;
        RequestDelegate Answer(decimal price, string banner) =>
            context =>
            {
                context.Response.Headers["X-Banner"] = context.Request.Query.ContainsKey("q") ? banner : "";
                return context.Response.WriteAsJsonAsync(
                    new
                    {
                        stamp = ++stamp,
                        lines = new[]
                        {
                            new { sku = "A", price = context.Request.Path == "/api/orders/3" ? 1 : price },
                        },
                        note = context.Request.Query.ContainsKey("q") ? $"\e[2J{banner}" : "",
                    }
                );
            };

        // The service's text would be markup in a terminal, in Markdown and in a spreadsheet.
        _gateway.Legacy.Handler = Answer(9.99m, "Sale");
        _gateway.Service.Handler = Answer(9.98m, "=1+1 [red]`a`|<b>, \"x\"");
        foreach (
            var (index, path) in new[]
            {
                "/api/orders/1",
                "/api/orders/2?q=it's;$(id)&token=abc",
                "/api/orders/3",
            }.Index()
        )
        {
            await _gateway.GetAsync(path, "Accept: application/json", "Authorization: Bearer abc");
            await _gateway.ReportAsync(index + 1);
            _gateway.Clock.Advance(TimeSpan.FromMinutes(5));
        }

        (await _gateway.SendAsync("POST", "/api/orders")).Dispose();
    }

    public Task DisposeAsync() => _gateway.DisposeAsync().AsTask();

    [Fact]
    public async Task Accepting()
    {
        var id = Core.Evidence.Discrepancy.IdOf("value", "$.lines[*].price");
        string[][] commands =
        [
            ["accept", "orders"],
            ["accept", "orders", id],
            ["accept", "orders", "7", "--reason", "A guess"],
            ["accept", "orders", id, "--reason", "Rounded down"],
            ["report", "orders", "--fail-under", "60%"],
            ["accept", "orders", "--rules"],
            ["accept", "orders", id, "--undo"],
            ["audit", "--last", "2"],
            ["report", "--html", "orders"],
            ["report"],
        ];

        foreach (var command in commands)
        {
            await _shell.FicusAsync(command);
        }

        await Verify(_shell.Transcript);
    }

    [Theory]
    [InlineData("text", "txt")]
    [InlineData("markdown", "md")]
    [InlineData("csv", "csv")]
    [InlineData("json", "json")]
    public async Task Report(string format, string extension) =>
        await Verify(_shell.Scrub((await _shell.FicusAsync("report", "orders", "--format", format)).Out), extension)
            .UseTextForParameters(format);

    [Theory]
    [InlineData("0.33", 0)]
    [InlineData("33.3%", 0)]
    [InlineData("0.34", 1)]
    [InlineData("99.9", 1)]
    [InlineData("101", 2)]
    public async Task Fail_under_sets_the_exit_code(string rate, int exitCode) =>
        Assert.Equal(exitCode, (await _shell.FicusAsync("report", "orders", "--fail-under", rate)).ExitCode);

    [Fact]
    public async Task After_a_reset_there_is_no_evidence_to_pass_on_and_the_old_window_can_still_be_read()
    {
        await _shell.FicusAsync("report", "orders", "--reset");

        Assert.Equal(1, (await _shell.FicusAsync("report", "orders", "--fail-under", "0")).ExitCode);
        Assert.Equal(
            3,
            JsonNode.Parse((await _shell.FicusAsync("report", "orders", "--window", "1", "--json")).Out)![
                "discrepancies"
            ]!
                .AsArray()
                .Count
        );
    }

    [Fact]
    [Trait("Needs", "Setup")]
    public async Task The_curl_line_runs_in_a_shell_and_asks_both_sides_the_same_thing()
    {
        var example = (await _gateway.ReportAsync(4)).Discrepancies.Single(group => group.Path == "$.note").Examples[0];

        using var curl = Process.Start(
            new ProcessStartInfo("sh", ["-c", example.Curl])
            {
                RedirectStandardOutput = true,
                Environment = { ["no_proxy"] = "*" },
            }
        )!;
        var output = await curl.StandardOutput.ReadToEndAsync();

        Assert.Matches("(?s)9\\.99.*9\\.98", output);
        Assert.All([_gateway.Legacy, _gateway.Service], side =>
            Assert.Equal("/api/orders/2?q=it's;$(id)&token=[redacted]", side.Seen[^1].Target)
        );
    }
}
