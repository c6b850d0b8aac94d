using System.Text;
using Ficus.Core.Configuration;
using Ficus.Core.Documents;

namespace Ficus.Core.Tests;

internal static class Files
{
    /// <summary>Three lines, so that the first route stands on line 4.</summary>
    private const string Head =
        "legacy: http://127.0.0.1:5000\nservices: { orders: 'http://127.0.0.1:5001', other: "
        + "'http://127.0.0.1:5002' }\nroutes:\n";

    public static string WithRoutes(params string[] routes) =>
        Head + string.Concat(routes.Select(route => $"  {route}\n"));

    public static (FicusConfig Config, IReadOnlyList<Problem> Problems) Read(
        byte[] file,
        params (string Name, string Value)[] environment
    )
    {
        var problems = new Problems();
        var config = ConfigReader.Read(
            file,
            name => environment.FirstOrDefault(variable => variable.Name == name).Value,
            problems
        );
        return (config, problems.All);
    }

    public static IReadOnlyList<Problem> ProblemsOf(string yaml) => Read(Encoding.UTF8.GetBytes(yaml)).Problems;

    public static FicusConfig Valid(string yaml, params (string Name, string Value)[] environment)
    {
        var (config, problems) = Read(Encoding.UTF8.GetBytes(yaml), environment);
        Assert.Empty(problems);
        return config;
    }

    public static IReadOnlyList<RouteConfig> Routes(params string[] routes) => Valid(WithRoutes(routes)).Routes;
}
