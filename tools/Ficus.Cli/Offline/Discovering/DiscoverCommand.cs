using System.CommandLine;
using Ficus.AdminApi.Files;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Offline.Inputs;
using Ficus.Cli.Offline.Recordings;
using Ficus.Cli.Output;
using Ficus.Core.Documents;
using Ficus.Core.Text;
using Ficus.Gateway.Configuration;

namespace Ficus.Cli.Offline.Discovering;

internal static class DiscoverCommand
{
    private const int UsualTop = 30;

    public static Command Create(CommandContext cli)
    {
        Argument<string[]> files = new("FILE")
        {
            Description = "Access logs or HAR files, which may be gzipped. - is the standard input.",
            Arity = ArgumentArity.ZeroOrMore,
        };
        Option<string> openApi = new("--openapi")
        {
            Description = "Also list this document's operations that nobody calls.",
            HelpName = "FILE",
        };
        Option<string> route = new("--route")
        {
            Description = "With --openapi, ask the gateway which of this route's operations were never compared.",
            HelpName = "ROUTE",
        };
        Option<int?> top = new("--top")
        {
            Description = $"How many endpoints to show, by default {UsualTop}.",
            HelpName = "COUNT",
        };
        Option<bool> routes = new("--routes") { Description = "Print only the proposed routes, in order, as YAML." };
        Option<bool> withStatic = new("--static") { Description = "List scripts, styles, images and fonts too." };
        Option<string> latency = new("--latency")
        {
            Description = "The unit of the number that ends each line, such as us for Apache's %D.",
            HelpName = "us|ms|s",
        };
        var command = new Command(
            "discover",
            "List the monolith's endpoints from its logs, with a route for each and an order to take them in."
        )
        {
            files,
            openApi,
            route,
            top,
            routes,
            withStatic,
            cli.Host,
            latency,
            cli.Url,
            cli.Json,
        };
        command.SetAction(
            async (parsed, _) =>
            {
                var paths = CommandContext.Files(parsed, files);
                var routeName = parsed.GetValue(route);
                var mistake =
                    paths.Length == 0 && routeName is null ? "Name an access log or a HAR file."
                    : routeName is not null && parsed.GetValue(openApi) is null ? "--route needs --openapi."
                    : parsed.GetValue(top) < 1 ? "--top is 1 or more."
                    : null;
                if (mistake is not null)
                {
                    throw new CommandException(ExitCode.BadUsage, $"{mistake}\nSee 'ficus discover --help'.");
                }

                var operations = parsed.GetValue(openApi) is { } document
                    ? ReadOperations(document, cli.Terminal)
                    : null;
                var loaded =
                    routeName is null && parsed.GetResult(cli.Config) is null or { Implicit: true }
                        ? LoadIfThere(cli.FileOf(parsed), cli.Terminal)
                        : cli.FileOf(parsed).LoadOrThrow();
                var coverage = routeName is null
                    ? null
                    : await ReadCoverageAsync(cli, parsed, RouteMatcher.For(loaded!, routeName), operations!);
                var reader = new RecordingReader(
                    cli.Terminal,
                    parsed.GetValue(cli.Host),
                    UnitOf(parsed.GetValue(latency))
                );
                var survey = new EndpointCounter(parsed.GetValue(withStatic));
                var use = operations is null || paths.Length == 0 ? null : new OperationUse(operations);
                foreach (var request in reader.Read(paths))
                {
                    survey.Add(request);
                    use?.Note(request.Method, request.Target);
                }

                var (endpoints, notFound) = survey.Conclude();

                // With no request to go by, every operation would seem unused.
                var uncalled = survey.Requests > 0 ? use?.Uncalled() : null;
                var found = new Discovery(
                    survey.Requests,
                    survey.From?.ToUniversalTime(),
                    survey.To?.ToUniversalTime(),
                    survey.StaticFiles,
                    notFound,
                    reader.OnOtherHosts,
                    reader.Hosts,
                    reader.Unreadable,
                    ExtractionOrder.Of(endpoints, survey.Requests, loaded),
                    uncalled,
                    coverage
                );
                return (int)cli.Print(parsed, found, (terminal, _) =>
                    {
                        if (parsed.GetValue(routes))
                        {
                            reader.Unreadable.Warn(terminal);
                            DiscoveryText.WriteProposals(
                                terminal,
                                found.Endpoints,
                                parsed.GetValue(top) ?? int.MaxValue
                            );
                        }
                        else
                        {
                            DiscoveryText.Write(terminal, found, parsed.GetValue(top) ?? UsualTop);
                        }
                    });
            }
        );
        return command;
    }

    private static List<Operation> ReadOperations(string path, Terminal terminal)
    {
        using var file = new InputFile(path, terminal);
        return OpenApiFile.Read(file);
    }

    private static async Task<RouteCoverage> ReadCoverageAsync(
        CommandContext cli,
        ParseResult parsed,
        RouteMatcher route,
        List<Operation> operations
    )
    {
        using var client = cli.ClientOf(parsed);
        return OperationUse.CoverageOf(route, await client.ReportAsync(route.Route.Name), operations);
    }

    // The file only says which endpoints have a route already.
    private static LoadedConfig? LoadIfThere(ConfigFile file, Terminal terminal)
    {
        var loaded = file.Exists ? file.Load(file.Read(), new Problems()) : null;
        if (file.Exists && loaded is null)
        {
            terminal.ErrorLine($"{file.Name} has errors, so its routes are left out. 'ficus check' lists them.");
        }

        return loaded;
    }

    private static TimeSpan? UnitOf(string? name) =>
        name?.ToLowerInvariant() switch
        {
            null => null,
            "us" or "µs" => TimeSpan.FromMicroseconds(1),
            "ms" => TimeSpan.FromMilliseconds(1),
            "s" => TimeSpan.FromSeconds(1),
            _ => throw new CommandException(
                ExitCode.BadUsage,
                $"--latency is us, ms or s, not {UserText.Quote(name)}."
            ),
        };
}
