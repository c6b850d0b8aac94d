using System.CommandLine;
using Ficus.AdminApi.Files;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Output;
using Ficus.Core.Configuration;
using Ficus.Core.Documents;
using Ficus.Core.Text;
using Ficus.Gateway.Configuration;

namespace Ficus.Cli.Setup;

internal static class CheckCommand
{
    public static Command Create(CommandContext cli)
    {
        var command = new Command("check", "Validate the file, without a gateway or a store.") { cli.Json };
        command.SetAction(parsed => (int)Run(cli, parsed));
        return command;
    }

    private static ExitCode Run(CommandContext cli, ParseResult parsed)
    {
        var file = cli.FileOf(parsed);
        var problems = new Problems();
        var config = file.Load(file.Read(), problems)?.Config;
        if (config is not null)
        {
            // This throws if an assembly cannot be loaded, as it would when the gateway starts.
            ComparerAssemblies.Load(file, config);
        }

        var result = new
        {
            Valid = config is not null,
            Problems = problems.All,
            Routes = config?.Routes.Select(route => route.Definition) ?? [],
        };
        cli.Print(parsed, result, (terminal, _) => WriteText(terminal, file, config, problems));
        return result.Valid ? ExitCode.Done : ExitCode.BadUsage;
    }

    private static void WriteText(Terminal terminal, ConfigFile file, FicusConfig? config, Problems problems)
    {
        terminal.ErrorLines(problems.All.Select(problem => problem.Describe(file.Name)));
        if (config is null)
        {
            return;
        }

        var routeCount = Figures.Count(config.Routes.Count, "route");
        terminal.Line($"{file.Name} is valid: legacy at {config.Legacy.Describe()}, {routeCount}.");
        foreach (var route in config.Routes)
        {
            var auth = config.Auth is null ? "" : $"  # auth: {FicusJson.Name(route.Edge.Access.Mode)}";
            terminal.Line($"  {route.Definition.ToYaml()}{auth}");
        }

        if (config.Auth is not null)
        {
            terminal.Line($"  # auth for every other request: {FicusJson.Name(config.Edge.Access.Mode)}");
        }
    }
}
