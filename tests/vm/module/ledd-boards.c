/*
 * Describes LEDs to the kernel's own drivers, in place of the device tree that the guest lacks.
 *
 * Each board has a write-only knob in /sys/devices/ledd-boards, and "none" removes the board:
 *   gpio      the label of a GPIO chip with four lines, for leds-gpio
 *   pca9633   a bus number, for leds-pca963x at 0x62
 *   ncp5623   a bus number, for leds-ncp5623 at 0x38
 *   group     any other word, for leds-group-multicolor over the PCA9633's LEDs
 */

#include <linux/gpio/machine.h>
#include <linux/i2c.h>
#include <linux/leds.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/property.h>

#define GPIO_DRIVER "leds-gpio"
#define GROUP_DRIVER "leds_group_multicolor"

#define LED_NODE(symbol, node_name, parent_node, channel, colour, purpose)	\
	static const struct property_entry symbol##_properties[] = {		\
		PROPERTY_ENTRY_U32("reg", channel),				\
		PROPERTY_ENTRY_U32("color", LED_COLOR_ID_##colour),		\
		PROPERTY_ENTRY_STRING("function", purpose),			\
		{}								\
	};									\
	static const struct software_node symbol = {				\
		.name = node_name,						\
		.parent = parent_node,						\
		.properties = symbol##_properties,				\
	}

static const struct software_node pca9633 = { .name = "pca9633" };
LED_NODE(pca_red, "led-0", &pca9633, 0, RED, "indicator");
LED_NODE(pca_green, "led-1", &pca9633, 1, GREEN, "indicator");
LED_NODE(pca_blue, "led-2", &pca9633, 2, BLUE, "indicator");

static const struct software_node ncp5623 = { .name = "ncp5623" };
LED_NODE(ncp_rgb, "multi-led", &ncp5623, 0, RGB, "status");
LED_NODE(ncp_red, "led-0", &ncp_rgb, 0, RED, "status");
LED_NODE(ncp_green, "led-1", &ncp_rgb, 1, GREEN, "status");
LED_NODE(ncp_blue, "led-2", &ncp_rgb, 2, BLUE, "status");

static const struct property_entry group_properties[] = {
	PROPERTY_ENTRY_U32("color", LED_COLOR_ID_RGB),
	PROPERTY_ENTRY_STRING("function", "ring"),
	{}
};

static const struct software_node *nodes[] = {
	&pca9633, &pca_red, &pca_green, &pca_blue,
	&ncp5623, &ncp_rgb, &ncp_red, &ncp_green, &ncp_blue,
	NULL,
};

/* Not red first, so that a reader of multi_index cannot be right by luck. */
static struct led_lookup_data members[] = {
	{ .dev_id = GROUP_DRIVER, .con_id = "0", .provider = "green:indicator" },
	{ .dev_id = GROUP_DRIVER, .con_id = "1", .provider = "red:indicator" },
	{ .dev_id = GROUP_DRIVER, .con_id = "2", .provider = "blue:indicator" },
};

static const struct gpio_led gpio_leds[] = {
	{ .name = "green:activity" },
	{ .name = "red:wan" },
	{ .name = "green:wan" },
	{ .name = "PWR", .default_trigger = "default-on" },
};

static char gpio_label[64];

static struct gpiod_lookup_table gpio_lines = {
	.dev_id = GPIO_DRIVER,
	.table = {
		GPIO_LOOKUP_IDX(gpio_label, 0, NULL, 0, GPIO_ACTIVE_HIGH),
		GPIO_LOOKUP_IDX(gpio_label, 1, NULL, 1, GPIO_ACTIVE_HIGH),
		GPIO_LOOKUP_IDX(gpio_label, 2, NULL, 2, GPIO_ACTIVE_HIGH),
		GPIO_LOOKUP_IDX(gpio_label, 3, NULL, 3, GPIO_ACTIVE_HIGH),
		{}
	},
};

static int switch_platform_device(const struct platform_device_info *info, const char *text)
{
	struct device *present;

	if (!sysfs_streq(text, "none"))
		return PTR_ERR_OR_ZERO(platform_device_register_full(info));
	present = bus_find_device_by_name(&platform_bus_type, NULL, info->name);
	if (present) {
		platform_device_unregister(to_platform_device(present));
		put_device(present);
	}
	return 0;
}

/* The client is looked up each time, since it also goes when its adapter does. */
static int switch_i2c_client(const struct i2c_board_info *info, const char *text)
{
	struct i2c_client *client = i2c_find_device_by_fwnode(software_node_fwnode(info->swnode));
	struct i2c_adapter *adapter;
	int number;

	if (client) {
		i2c_unregister_device(client);
		put_device(&client->dev);
	}
	if (sysfs_streq(text, "none"))
		return 0;
	if (kstrtoint(text, 10, &number))
		return -EINVAL;
	adapter = i2c_get_adapter(number);
	if (!adapter)
		return -ENODEV;
	client = i2c_new_client_device(adapter, info);
	i2c_put_adapter(adapter);
	return PTR_ERR_OR_ZERO(client);
}

static ssize_t gpio_store(struct device *dev, struct device_attribute *attr,
			  const char *text, size_t size)
{
	const struct gpio_led_platform_data data = {
		.num_leds = ARRAY_SIZE(gpio_leds),
		.leds = gpio_leds,
	};
	const struct platform_device_info info = {
		.name = GPIO_DRIVER,
		.id = PLATFORM_DEVID_NONE,
		.data = &data,
		.size_data = sizeof(data),
	};

	strscpy(gpio_label, text);
	strim(gpio_label);
	return switch_platform_device(&info, text) ?: size;
}

static ssize_t group_store(struct device *dev, struct device_attribute *attr,
			   const char *text, size_t size)
{
	const struct platform_device_info info = {
		.name = GROUP_DRIVER,
		.id = PLATFORM_DEVID_NONE,
		.properties = group_properties,
	};

	return switch_platform_device(&info, text) ?: size;
}

static ssize_t pca9633_store(struct device *dev, struct device_attribute *attr,
			     const char *text, size_t size)
{
	const struct i2c_board_info info = { I2C_BOARD_INFO("pca9633", 0x62), .swnode = &pca9633 };

	return switch_i2c_client(&info, text) ?: size;
}

static ssize_t ncp5623_store(struct device *dev, struct device_attribute *attr,
			     const char *text, size_t size)
{
	const struct i2c_board_info info = { I2C_BOARD_INFO("ncp5623", 0x38), .swnode = &ncp5623 };

	return switch_i2c_client(&info, text) ?: size;
}

static DEVICE_ATTR_WO(gpio);
static DEVICE_ATTR_WO(group);
static DEVICE_ATTR_WO(pca9633);
static DEVICE_ATTR_WO(ncp5623);

static struct attribute *knob_attrs[] = {
	&dev_attr_gpio.attr,
	&dev_attr_group.attr,
	&dev_attr_pca9633.attr,
	&dev_attr_ncp5623.attr,
	NULL,
};
ATTRIBUTE_GROUPS(knob);

/* The guest is thrown away, so nothing unwinds: no exit function, and a failure is fatal. */
static int __init ledd_boards_init(void)
{
	struct device *root = root_device_register("ledd-boards");

	gpiod_add_lookup_table(&gpio_lines);
	for (int i = 0; i < ARRAY_SIZE(members); i++)
		led_add_lookup(&members[i]);
	if (IS_ERR(root) || software_node_register_node_group(nodes) ||
	    device_add_groups(root, knob_groups))
		panic("ledd-boards: cannot describe the boards");
	return 0;
}
module_init(ledd_boards_init);

MODULE_DESCRIPTION("LED boards for ledd's tests");
MODULE_LICENSE("Dual MIT/GPL");
