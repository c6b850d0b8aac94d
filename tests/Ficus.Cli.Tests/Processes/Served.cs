using Ficus.AdminApi.Views;
using Ficus.Core.Text;

namespace Ficus.Cli.Tests.Processes;

/// <summary>'ficus serve' as a process of its own, on free ports, with a generated token.</summary>
internal sealed record Served(Running Running, TempFolder Folder, HttpClient Client, Uri Admin) : IAsyncDisposable
{
    public const string FreePorts = "listen: http://127.0.0.1:0\nadmin: { listen: 'http://127.0.0.1:0' }";

    public static void WriteFile(
        TempFolder folder,
        Backend legacy,
        Backend service,
        string route = "",
        string top = ""
    ) =>
        folder.Write("ficus.yaml", TestGateway.FileWith(route, $"{top}\n{FreePorts}", legacy.Address, service.Address));

    public static async Task<Served> StartAsync(TempFolder folder, Running? running = null)
    {
        running ??= Running.Ficus(folder.Root, "serve");
        try
        {
            return new(
                running,
                folder,
                TestGateway.NewClient(await running.AddressAfterAsync("Gateway on")),
                await running.AddressAfterAsync("Admin API on")
            );
        }
        catch (Exception)
        {
            await running.DisposeAsync();
            throw;
        }
    }

    public async Task<string> FicusAsync(params string[] args)
    {
        var run = await Shell.RunAsync([.. args, "-c", Folder["ficus.yaml"], "--url", Admin.AbsoluteUri]);
        Assert.True(run.ExitCode == 0, run.Error);
        return run.Out;
    }

    public Task<ReportView> ReportAsync(string route, int requests) =>
        Eventually.Async(
            async () => FicusJson.Read<ReportView>(await FicusAsync("report", route, "--json")),
            report => report.Compared + report.Skipped >= requests
        );

    public ValueTask DisposeAsync()
    {
        Client.Dispose();
        return Running.DisposeAsync();
    }
}
