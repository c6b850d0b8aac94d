using System.CommandLine;
using Ficus.Core.Documents;
using Ficus.Core.Text;
using Ficus.Gateway.Hosting;

namespace Ficus.Cli.Commands;

/// <summary>The commands that need no running gateway.</summary>
internal static class FileCommands
{
    public static Command Init(CommandKit cli)
    {
        Option<string> legacy = new("--legacy")
        {
            Description = "The monolith's address.",
            HelpName = "URL",
            DefaultValueFactory = _ => "http://127.0.0.1:5000",
        };
        Option<string> service = new("--service")
        {
            Description = "The new service's address.",
            HelpName = "URL",
            DefaultValueFactory = _ => "http://127.0.0.1:5001",
        };
        var command = new Command("init", "Write a starter file.") { legacy, service };
        command.SetAction(parsed =>
        {
            var file = cli.FileOf(parsed);
            var starter = System.Text.Encoding.UTF8.GetBytes(
                Starter(parsed.GetRequiredValue(legacy), parsed.GetRequiredValue(service))
            );
            var problems = new Problems();
            if (file.Load(starter, problems) is null)
            {
                throw new CommandException(
                    ExitCode.BadUsage,
                    string.Join('\n', problems.All.Select(problem => problem.Message))
                );
            }

            WriteNew(file, starter);
            cli.Terminal.Line(
                $"Wrote {file.Name}. Put in your addresses and your first route, then run 'ficus serve'."
            );
        });
        return command;
    }

    public static Command Check(CommandKit cli)
    {
        var command = new Command("check", "Validate the file, without a gateway or a store.") { cli.Json };
        command.SetAction(parsed =>
        {
            var file = cli.FileOf(parsed);
            var problems = new Problems();
            var config = file.Load(file.Read(), problems)?.Config;
            if (config is not null)
            {
                ComparerAssemblies.Load(file, config);
            }

            if (parsed.GetValue(cli.Json))
            {
                cli.Terminal.Json(
                    new
                    {
                        Valid = config is not null,
                        Problems = problems.All,
                        Routes = config?.Routes.Select(route => route.Definition) ?? [],
                    }
                );
            }
            else
            {
                problems.All.ToList().ForEach(problem => cli.Terminal.ErrorLine(problem.Describe(file.Name)));
                if (config is not null)
                {
                    cli.Terminal.Line(
                        $"{file.Name} is valid: legacy at {config.Legacy.Describe()}, {Figures.Count(config.Routes.Count, "route")}."
                    );
                    config
                        .Routes.ToList()
                        .ForEach(route =>
                            cli.Terminal.Line(
                                $"  {route.Definition.ToYaml()}{(config.Auth is null ? "" : $"  # auth: {FicusJson.Name(route.Edge.Access.Mode)}")}"
                            )
                        );
                    if (config.Auth is not null)
                    {
                        cli.Terminal.Line(
                            $"  # auth for every other request: {FicusJson.Name(config.Edge.Access.Mode)}"
                        );
                    }
                }
            }

            return (int)(config is null ? ExitCode.BadUsage : ExitCode.Done);
        });
        return command;
    }

    private static void WriteNew(ConfigFile file, byte[] content)
    {
        try
        {
            using var stream = new FileStream(file.FullPath, FileMode.CreateNew);
            stream.Write(content);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CommandException(
                ExitCode.BadUsage,
                file.Exists
                    ? $"{file.Name} already exists, and was left as it is."
                    : $"{file.Name} cannot be written: {error.Message}"
            );
        }
    }

    private static string Starter(string legacy, string service) =>
        $$"""
            # Clients connect here. A request that matches no route goes to legacy.
            listen: http://127.0.0.1:8080
            legacy: {{FicusJson.Write(legacy)}}

            services:
              orders: {{FicusJson.Write(service)}}

            # A route stays on legacy until you run: ficus shadow ROUTE
            routes:
              orders:
                paths: ["/api/orders/{**rest}"]
                to: orders

            """;
}
