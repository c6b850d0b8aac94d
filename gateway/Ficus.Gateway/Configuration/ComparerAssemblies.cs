using System.Reflection;
using Ficus.AdminApi.Files;
using Ficus.Compare;
using Ficus.Core.Configuration;
using Ficus.Core.Documents;
using Ficus.Core.Text;

namespace Ficus.Gateway.Configuration;

internal static class ComparerAssemblies
{
    /// <summary>Loads the assemblies under "comparers". Their dependencies are found beside them.</summary>
    public static List<Assembly> Load(ConfigFile file, FicusConfig config)
    {
        var problems = new Problems();
        List<Assembly> assemblies = [];
        foreach (var (path, place) in config.Comparers)
        {
            try
            {
                var assembly = Assembly.LoadFrom(file.Resolve(path));
                assemblies.Add(assembly);
                if (!assembly.GetTypes().Any(type => !type.IsAbstract && type.IsAssignableTo(typeof(IBodyComparer))))
                {
                    problems.Error(place, $"comparers: No class in {UserText.Quote(path)} implements IBodyComparer.");
                }
            }
            catch (Exception error)
                when (error is BadImageFormatException or IOException or ReflectionTypeLoadException)
            {
                problems.Error(place, $"comparers: {UserText.Quote(path)} cannot be loaded: {error.Message}");
            }
        }

        if (problems.HasErrors)
        {
            throw file.Refuse(problems);
        }

        return assemblies;
    }
}
