using Ficus.AdminApi.Files;
using Ficus.Compare.Rules;
using Ficus.Core.Configuration;
using Ficus.Core.Documents;
using Ficus.Core.Matching;
using Ficus.Core.Text;
using Ficus.Gateway.Authentication;
using Ficus.Gateway.RateLimiting;
using Ficus.Gateway.Tls;

namespace Ficus.Gateway.Configuration;

/// <summary>
/// Reads the whole configuration file, and checks the certificates, keys and assemblies that it names.
/// </summary>
internal static class ConfigLoader
{
    /// <exception cref="ConfigException">The file cannot be read, or has errors.</exception>
    public static LoadedConfig LoadOrThrow(this ConfigFile file)
    {
        var problems = new Problems();
        return file.Load(file.Read(), problems) ?? throw file.Refuse(problems);
    }

    /// <returns>Null if the content has errors, which are added to the problems.</returns>
    public static LoadedConfig? Load(this ConfigFile file, byte[] content, Problems problems)
    {
        var config = ConfigReader.Read(content, Environment.GetEnvironmentVariable, problems);
        var rules = config.Routes.ToDictionary(route => route.Name, route => new CompareRules(route.Compare, problems));
        CheckComparers(file, config, problems);
        var certificates = OpenCertificates(file, config, problems);
        CheckRedis(config, problems);
        CheckSigningKeys(file, config, problems);
        if (problems.HasErrors)
        {
            return null;
        }

        var table = new RouteTable(config.Routes.Select(route => route.Definition));
        return new(config, table, rules, certificates, content, problems.All);
    }

    private static void CheckComparers(ConfigFile file, FicusConfig config, Problems problems)
    {
        foreach (var assembly in config.Comparers.Where(assembly => !File.Exists(file.Resolve(assembly.Text))))
        {
            problems.Error(assembly.Place, $"comparers: There is no file {UserText.Quote(assembly.Text)}.");
        }
    }

    private static Dictionary<TlsConfig, CertificateFiles> OpenCertificates(
        ConfigFile file,
        FicusConfig config,
        Problems problems
    )
    {
        var ofBackends = config.Services.Append(config.Legacy).Select(backend => backend.Tls).OfType<TlsConfig>();

        // A section that cannot be opened adds an error, so its null is never used.
        return config
            .Tls.Concat(ofBackends)
            .Distinct()
            .ToDictionary(tls => tls, tls => CertificateFiles.Open(tls, file, problems)!);
    }

    private static void CheckRedis(FicusConfig config, Problems problems)
    {
        if (config.Redis is { } redis && !RedisRateLimiter.IsValid(redis.Connection))
        {
            problems.Error(
                redis.Place,
                "redis: Expected a host and a port, and then any options: redis.internal:6379,password=...,ssl=true"
            );
        }
    }

    private static void CheckSigningKeys(ConfigFile file, FicusConfig config, Problems problems)
    {
        if (config.Auth is not { Keys.File: { } path } auth)
        {
            return;
        }

        try
        {
            SigningKeys.Parse(new ConfigFile(file.Resolve(path)).ReadText());
        }
        catch (Exception error) when (error is ConfigException or FormatException)
        {
            problems.Error(auth.Place, $"auth.jwks: {error.Message}");
        }
    }
}
