using Ficus.Cli.Output;

namespace Ficus.Cli.Demo;

/// <summary>The built assemblies of the sample's programs. The product only ever starts them as processes.</summary>
internal sealed record Sample(string Shop, string Catalog, string Orders)
{
    private const string ShopProject = "legacy/Shop/Shop.csproj";
    private const string CatalogProject = "extracted/Catalog/Catalog.csproj";
    private const string OrdersProject = "extracted/Orders/Orders.csproj";

    public static async Task<Sample> BuildAsync(Terminal terminal, CancellationToken cancellation)
    {
        var checkout = new[] { Environment.CurrentDirectory, AppContext.BaseDirectory }
            .SelectMany(SelfAndParents)
            .FirstOrDefault(folder =>
                File.Exists(Path.Combine(folder, ShopProject))
                && File.Exists(Path.Combine(folder, "tools/Ficus.Cli/Ficus.Cli.csproj"))
            )
            ?? throw new CommandException(
                ExitCode.BadUsage,
                "The demo builds and runs the sample shop, "
                    + "so it needs a checkout of the Ficus repository and the .NET SDK. Run it from inside one."
            );
        terminal.Line("Building the sample shop and its services...", Tone.Quiet);
        return new(
            await BuildAsync(checkout, ShopProject, cancellation),
            await BuildAsync(checkout, CatalogProject, cancellation),
            await BuildAsync(checkout, OrdersProject, cancellation)
        );
    }

    private static async Task<string> BuildAsync(string checkout, string project, CancellationToken cancellation)
    {
        await using var build = new ChildProcess(
            $"The build of {project}",
            checkout,
            [
                "build",
                project,
                "--configuration",
                "Release",
                "--disable-build-servers",
                "-target:Build",
                "-getProperty:TargetPath",
            ]
        );
        return await build.LastLineOnSuccessAsync(cancellation);
    }

    private static IEnumerable<string> SelfAndParents(string path)
    {
        for (var folder = new DirectoryInfo(path); folder is not null; folder = folder.Parent)
        {
            yield return folder.FullName;
        }
    }
}
