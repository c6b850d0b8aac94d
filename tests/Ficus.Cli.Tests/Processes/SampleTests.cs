using System.Net.Http.Json;
using Ficus.AdminApi.Views;
using Ficus.Core.Layers;
using Ficus.Core.Text;

namespace Ficus.Cli.Tests.Processes;

[Collection(nameof(Processes))]
[Trait("Needs", "Setup")]
public sealed class SampleTests
{
    [Fact]
    public async Task The_samples_bugs_fail_its_exported_tests_and_its_seam_and_its_traces_show_its_calls()
    {
        using var folder = new TempFolder();
        Running Start(string program, params string[] args) =>
            new(
                folder.Root,
                "dotnet",
                [
                    Path.Combine(
                        AppContext.BaseDirectory.Replace("Ficus.Cli.Tests", program, StringComparison.Ordinal),
                        $"{program}.dll"
                    ),
                    "--urls",
                    "http://127.0.0.1:0",
                    .. args,
                ]
            );
        static Task<Uri> AddressOf(Running program) => program.AddressAfterAsync("listening on:");
        await using Running buggy = Start("Catalog", "--Bugs", "true");
        await using Running mended = Start(
            "Catalog",
            "--Database:Connection",
            "Data Source=mended.db",
            "--Traces",
            "catalog.json"
        );
        await using var gateway = await TestGateway.StartAsync(
            "legacy: LEGACY\nroutes: { pricing: { inProcess: true, compare: { rechecksPerSecond: 100 } } }"
        );
        await gateway.ChangeAsync("shadow", route: "pricing");
        await using var shop = Start(
            "Shop",
            "--Bugs",
            "true",
            "--Ficus:Url",
            gateway.Admin.BaseAddress!.AbsoluteUri,
            "--Ficus:Token",
            TestGateway.Token
        );
        await using var orders = Start(
            "Orders",
            "--Catalog",
            (await AddressOf(mended)).AbsoluteUri,
            "--Traces",
            "orders.json"
        );
        gateway.Save(
            $$"""
            legacy: {{await AddressOf(shop)}}
            services:
              catalog: { addresses: "{{await AddressOf(buggy)}}", layer: core }
              orders: { layer: core }
            routes:
              products: { paths: "/api/products/{**rest}", to: catalog, compare: { rechecksPerSecond: 100 } }
              pricing: { inProcess: true, compare: { rechecksPerSecond: 100 } }
            """
        );
        var shell = new Shell(gateway);
        await shell.FicusAsync("shadow", "products");
        foreach (
            var path in Enumerable
                .Range(1, 12)
                .SelectMany(id => new[] { $"/api/products/{id}", $"/api/quotes/{id}" })
                .Append("/api/products")
        )
        {
            await gateway.GetAsync(path);
        }

        Task<ReportView> ReportAsync(string route, int compared) =>
            Eventually.Async(
                async () => FicusJson.Read<ReportView>((await shell.FicusAsync("report", route, "--json")).Out),
                report => report.Compared == compared
            );
        Assert.Contains("$.unitPrice", (await ReportAsync("pricing", 12)).Discrepancies.Select(group => group.Path));

        using var client = TestGateway.NewClient(await AddressOf(orders));
        (
            await client.PostAsJsonAsync(
                "/api/orders",
                new { CustomerId = 1, Lines = new[] { new { ProductId = 1, Quantity = 1 } } }
            )
        ).EnsureSuccessStatusCode();
        var layers = await Eventually.Async(
            async () =>
                (
                    await shell.OfflineAsync(
                        "layers",
                        "--json",
                        "--traces",
                        folder["orders.json"],
                        folder["catalog.json"]
                    )
                ).Out,
            output => output.Contains("orders: POST", StringComparison.Ordinal)
        );
        Assert.Equal(
            [LayerFault.Sideways, LayerFault.Undeclared],
            FicusJson.Read<LayerReport>(layers).Findings.Select(finding => finding.Kind)
        );

        await ReportAsync("products", 13);
        Assert.Equal(
            0,
            (
                await shell.FicusAsync("export-tests", "products", "--output", folder["contract"], "--rate", "200")
            ).ExitCode
        );
        await shop.DisposeAsync();
        async Task<string> TestAsync(int exitCode, Running service, params string[] options) =>
            await Running.ToEndAsync(
                exitCode,
                folder["contract"],
                "env",
                [
                    $"SERVICE_URL={await AddressOf(service)}",
                    "DiffEngine_Disabled=true",
                    "dotnet",
                    "test",
                    "--disable-build-servers",
                    .. options,
                ]
            );
        Assert.Contains("missing at header:Cache-Control", await TestAsync(1, buggy), StringComparison.Ordinal);
        Assert.Matches(@"Failed: +0, Passed: +[1-9]", await TestAsync(0, mended, "--no-build"));
    }
}
